import json

import numpy as np
import pyproj
import pytest
import shapely

from etascore.catalog.reading import read_catalog
from etascore.covariates.faults import add_fault_distance
from etascore.errors import InputError
from etascore.geometry.vector_file import read_lines

GEOD = pyproj.Geod(ellps="WGS84")


def write_lines(path, lines):
    features = [
        {
            "type": "Feature",
            "properties": {"Number": number},
            "geometry": shapely.LineString(line).__geo_interface__,
        }
        for number, line in enumerate(lines)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def brute_force(events, lines):
    """Km to each line, by a ternary search along the geodesic of every segment."""
    distances = []
    for line in lines:
        line = np.asarray(line, dtype=float)
        ends = [np.tile(column, len(events)) for column in (*line[:-1].T, *line[1:].T)]
        points = [np.repeat(events[name].to_numpy(), len(line) - 1) for name in ("longitude", "latitude")]
        azimuth, _, high = GEOD.inv(*ends)
        low = np.zeros_like(high)
        for _ in range(28):
            tries = (2 * low + high) / 3, (low + 2 * high) / 3
            near, far = (GEOD.inv(*points, *GEOD.fwd(*ends[:2], azimuth, at)[:2])[2] for at in tries)
            low, high = np.where(near < far, low, tries[0]), np.where(near < far, tries[1], high)
        distances.append(near.reshape(len(events), -1).min(axis=1) / 1000)
    return np.array(distances)


@pytest.mark.parametrize(
    ("east", "north", "spread"), [(13, 42, 0.2), (180, -20, 3), (-179, 55, 15), (0, 84, 2)]
)
def test_distances_are_geodesic_everywhere(tmp_path, catalog_at, east, north, spread):
    random = np.random.default_rng(0)

    def scatter(*shape):
        points = np.array([east, north]) + random.uniform(-spread, spread, (*shape, 2))
        points[..., 0] = (points[..., 0] + 180) % 360 - 180
        return points

    lines, catalog = scatter(3, 3), catalog_at(*np.vstack([scatter(40), [(east - 100, -30)]]).T)
    events = add_fault_distance(catalog, write_lines(tmp_path / "faults", lines), "number").events
    expected = brute_force(events, lines)
    np.testing.assert_allclose(events["fault_distance"], expected.min(axis=0), rtol=5e-4, atol=1e-3)
    assert events["fault_number"].tolist() == expected.argmin(axis=0).tolist()


def test_a_long_segment_is_not_hidden_by_a_finely_drawn_neighbour(tmp_path, catalog_at):
    fine = np.column_stack([np.linspace(0.002, 0.0025, 200), np.full(200, 0.002)])
    faults = write_lines(tmp_path / "faults", [fine, [(0, 0), (0.0044, 0)]])
    events = add_fault_distance(catalog_at(0.0022, 0.0005), faults).events
    assert events["fault_distance"][0] == pytest.approx(0.0005 * 110.574, rel=1e-4)


def test_nothing_is_replaced_and_doubts_are_voiced(tmp_path, catalog_at):
    faults = write_lines(tmp_path / "faults", [[(42, 13), (43, 13)]])
    catalog = add_fault_distance(catalog_at(13, 42, fault_distance=7), faults)
    assert catalog.events["fault_distance"][0] == 7
    assert "longitude before latitude" in catalog.warnings[0]
    assert "is called fault_distance_2" in catalog.warnings[1]
    with pytest.raises(InputError, match="choose from Number"):
        add_fault_distance(catalog, faults, "slip")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["italy-active-faults", "plate-boundaries-pb2002"])
def test_published_faults(reference_data, catalog_at, name):
    lines = read_lines(reference_data / "geo" / f"{name}.geojson")
    if name.startswith("italy"):
        catalog = read_catalog(reference_data / "catalogs" / "italy-2012-2016.csv")
        catalog = catalog.with_events(catalog.events.iloc[::600, :5])
    else:
        catalog = catalog_at([179.9, -179.9, 178.0, -72.0], [-37.0, 51.0, -17.0, -33.0])
    events = add_fault_distance(catalog, lines).events
    expected = brute_force(events, map(shapely.get_coordinates, lines.geometries)).min(axis=0)
    np.testing.assert_allclose(events["fault_distance"], expected, rtol=5e-4)

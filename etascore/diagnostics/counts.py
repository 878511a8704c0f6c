"""What a model expects in each cell of a grid, and the grid as a georeferenced dataset."""

from collections.abc import Mapping

import numpy as np
import pyproj
import xarray as xr

from ..errors import InputError
from ..fitting.result import Fit
from ..geometry.projection import KM_PER_DEGREE, Projection
from ..model.background import Background
from ..model.integrals import time_integrals
from ..model.intensity import source_kernels
from ..model.parameters import Parameters
from ..model.sample import Sample
from .grid import Grid


def require_space(fit: Fit, wanted: str) -> None:
    """Refuse a time-only fit for a result that needs places."""
    if fit.settings.time_only:
        raise InputError(f"A time-only fit knows no places, so it has no {wanted}: fit a space-time model.")


def background_shares(grid: Grid, sample: Sample, background: Background) -> np.ndarray:
    """∫∫ f over each cell. ``sample`` is the one that the background was built on."""
    if background.bandwidth is None:
        return grid.area * background.at_targets[0]
    x, y, weights = sample.x[sample.targets], sample.y[sample.targets], background.weights
    return grid.gaussian_counts(x, y, weights / weights.sum(), background.bandwidth, background.multipliers)


def triggered_counts(
    grid: Grid, sample: Sample, parameters: Parameters, time_factors: np.ndarray | None = None
) -> np.ndarray:
    """The offspring expected in each cell.

    ``time_factors`` stand for each source's (Δt + c)^−p. By default they are its integral over the period.
    """
    if time_factors is None:
        time_factors = time_integrals(sample.time, sample.window.periods, parameters.c, parameters.p)[:, 0]
    kernels, acts = source_kernels(sample, parameters), time_factors > 0
    weights = np.exp(kernels.log_weights[acts]) * time_factors[acts]
    return grid.power_law_counts(sample.x[acts], sample.y[acts], weights, kernels.widths[acts], kernels.q)


def grid_dataset(
    grid: Grid, projection: Projection, layers: Mapping[str, tuple[np.ndarray, str, str]]
) -> xr.Dataset:
    """Layers of (values, description, unit) on (y, x), with NaN outside the region, by the CF conventions."""
    length = "km" if projection.is_geographic else "1"
    dataset = xr.Dataset(
        {
            name: (("y", "x"), np.where(grid.area > 0, values, np.nan), {"long_name": text, "units": unit})
            for name, (values, text, unit) in layers.items()
        },
        coords={
            axis: (axis, centres, _axis_attributes(axis, length))
            for axis, centres in (("x", grid.x), ("y", grid.y))
        },
        attrs={
            "Conventions": "CF-1.8",
            "projection": projection.kind,
            "bounds": [*map(float, (grid.x_edges[0], grid.y_edges[0], grid.x_edges[-1], grid.y_edges[-1]))],
        },
    )
    area_unit = "km2" if projection.is_geographic else "1"
    dataset["area"] = ("y", "x"), grid.area, {"long_name": "area inside the region", "units": area_unit}
    return _georeferenced(dataset, projection) if projection.is_geographic else dataset


def _axis_attributes(axis: str, unit: str) -> dict[str, str]:
    return {"standard_name": f"projection_{axis}_coordinate", "axis": axis.upper(), "units": unit}


def _georeferenced(dataset: xr.Dataset, projection: Projection) -> xr.Dataset:
    longitude, latitude = projection.inverse(*np.meshgrid(dataset["x"], dataset["y"]))
    for layer in dataset.data_vars.values():
        layer.attrs["grid_mapping"] = "crs"
    return dataset.assign_coords(
        longitude=(("y", "x"), longitude, {"standard_name": "longitude", "units": "degrees_east"}),
        latitude=(("y", "x"), latitude, {"standard_name": "latitude", "units": "degrees_north"}),
        crs=((), 0, _reference_system(projection).to_cf()),
    )


def _reference_system(projection: Projection) -> pyproj.CRS:
    if projection.kind == "local":
        centre = {"lon_0": projection.longitude, "lat_0": projection.latitude}
        return pyproj.CRS(proj="laea", ellps="WGS84", units="km", **centre)
    # Centred on the region, with a false easting, so that x runs on across longitude 180.
    metres = 1000 * KM_PER_DEGREE
    centre = {"lon_0": projection.longitude, "x_0": projection.longitude * metres}
    return pyproj.CRS(proj="eqc", R=round(metres * 180 / np.pi), units="km", **centre)

import numpy as np
import pandas as pd
import pytest
import shapely

from etascore.catalog import summaries
from etascore.catalog.catalog import Catalog
from etascore.catalog.filters import Filters, filter_catalog
from etascore.errors import InputError


@pytest.fixture
def catalog():
    times = ["1599-11-30T23:59:59", "1600-01-01", "1600-01-20", "1600-01-31", "1602-02-01"]
    events = {
        "time": pd.to_datetime(times, utc=True, format="ISO8601").as_unit("us"),
        "longitude": [179.0, -179.0, 170.0, -170.0, 0.0],
        "latitude": [0.0, 1.0, 2.0, 3.0, 4.0],
        "depth": [10.0, np.nan, 10.0, 70.0, -1.0],
        "magnitude": np.float32([2.3, 3.0, 5.0, 4.0, 2.2]).astype(float),
        "type": ["Earthquake", "earthquake", "quarry blast", None, "earthquake"],
    }
    return Catalog(pd.DataFrame(events), roles={"event_type": "type"})


@pytest.mark.parametrize(
    ("limits", "rows"),
    [
        ({"start": "1600-01-01", "end": "1600-01-31"}, [1, 2]),
        ({"region": "175,-175,-5,5"}, [0, 1]),
        ({"region": shapely.Polygon([(-5, 0), (5, 0), (0, 9)])}, [4]),
        ({"min_depth": 0, "max_depth": 10}, [0, 1, 2]),
        ({"min_magnitude": 2.3, "max_magnitude": 4}, [0, 1, 3]),
        ({"max_magnitude": 2.2}, [4]),
        ({"event_types": "EARTHQUAKE"}, [0, 1, 4]),
        ({"event_types": ["unknown", "quarry blast"]}, [2, 3]),
    ],
)
def test_filters(catalog, limits, rows):
    assert np.flatnonzero(Filters(**limits).mask(catalog)).tolist() == rows


def test_unknown_depths_that_pass_are_counted(catalog):
    assert filter_catalog(catalog, max_depth=20).warnings == (
        "Events with no depth passed the depth filter: 1.",
    )


@pytest.mark.parametrize(
    "limits",
    [{"start": "2001", "end": "2000"}, {"min_depth": 5, "max_depth": 1}, {"magnitude_types": "ml"}],
)
def test_impossible_filters_are_refused(catalog, limits):
    with pytest.raises(InputError):
        filter_catalog(catalog, **limits)


def test_months_and_years_include_the_empty_ones(catalog):
    months = summaries.monthly_summary(catalog)
    assert months["events"].tolist() == [1, 0, 3, *[0] * 24, 1]
    assert months.iloc[2].tolist() == [pd.Timestamp("1600-01-01", tz="UTC"), 3, 3, 3.5, 4, 4.5, 5]
    years = summaries.yearly_summary(catalog).set_index("year")
    assert years["events"].to_dict() == {1599: 1, 1600: 3, 1601: 0, 1602: 1}
    assert years.loc[1600, ["largest_magnitude", "largest_longitude"]].tolist() == [5, 170]
    assert years.loc[1600, "largest_time"].day == 20


def test_the_depth_histogram_counts_every_known_depth(catalog):
    table = summaries.depth_histogram(catalog, 50)
    assert table.to_numpy().tolist() == [[-50, 0, 1], [0, 50, 2], [50, 100, 1]]


@pytest.mark.parametrize("decimals", [1, 2, 9])
def test_the_fitted_line_follows_magnitudes_that_obey_it(decimals):
    magnitudes = np.round(1.5 - np.log10(np.linspace(0, 1, 100_001)[1:]), decimals)
    table = summaries.frequency_magnitude(Catalog(pd.DataFrame({"magnitude": magnitudes})), mc=2.0)
    assert table["cumulative"][0] == table["events"].sum() == 100_000
    shown = table[table["magnitude"].between(2.0, 4.0)]
    np.testing.assert_allclose(shown["fitted"], shown["cumulative"], rtol=0.02)


def test_column_summaries_and_correlations(catalog):
    table = summaries.column_summary(catalog).set_index("column")
    assert list(table.index) == ["depth", "magnitude", "type"]
    depth = table.loc["depth", ["missing", "distinct", "median", "commonest", "commonest_share"]]
    assert depth.tolist() == [1, 3, 10, "10", 0.5]
    assert summaries.column_distribution(catalog, "type").iloc[0].tolist() == ["earthquake", 2]
    events = catalog.events.assign(energy=10 ** catalog.events["magnitude"], same=1)
    matrix = summaries.correlations(catalog.with_events(events))
    assert list(matrix) == ["depth", "magnitude", "energy"]
    assert matrix.loc["magnitude", "energy"] == pytest.approx(1)


def test_an_empty_selection_gives_empty_tables(catalog):
    nothing = filter_catalog(catalog, min_magnitude=9)
    for summary in (
        "monthly_summary",
        "yearly_summary",
        "depth_histogram",
        "frequency_magnitude",
        "correlations",
    ):
        assert getattr(summaries, summary)(nothing).empty
    assert summaries.column_summary(nothing)["distinct"].tolist() == [0, 0, 0]

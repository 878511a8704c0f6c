"""What is exported is safe in a spreadsheet, and reads back the same."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from etascore.catalog.export import csv_bytes, geojson_bytes, write_csv
from etascore.catalog.reading import read_catalog
from etascore.errors import InputError


def events(count=3, **extra):
    rng = np.random.default_rng(0)
    microseconds = np.sort(rng.integers(-(10**16), 10**15, count))
    core = {
        "time": pd.DatetimeIndex(microseconds.astype("datetime64[us]"), tz="UTC"),
        "longitude": rng.uniform(-180, 180, count),
        "latitude": rng.uniform(-90, 90, count),
        "depth": np.r_[np.nan, rng.uniform(0, 700, count - 1)],
        "magnitude": 2 + rng.exponential(0.4, count),
    }
    return pd.DataFrame(core | extra)


def assert_reads_back(table):
    pd.testing.assert_frame_equal(read_catalog(csv_bytes(table)).events, table, check_exact=True)


def test_formulas_stay_text_and_numbers_stay_numbers():
    texts = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "\t=1", " =1", "plain"]
    table = pd.DataFrame(
        {"=header": texts, "mixed": [-1, *texts[:-1]], "kind": pd.Categorical(texts), "n": -1.5}
    )
    header, *rows = csv.reader(io.StringIO(csv_bytes(table).decode(), newline=""))
    guarded = [f"'{text}" for text in texts[:-1]]
    assert header == ["'=header", "mixed", "kind", "n"]
    assert list(map(list, zip(*rows, strict=True))) == [
        [*guarded, "plain"],
        ["-1", *guarded],
        [*guarded, "plain"],
        ["-1.5"] * 7,
    ]


def test_times_are_iso_in_utc():
    table = pd.DataFrame({"time": pd.to_datetime(["2020-01-01T09:00:00.25+09:00", None]), "n": [1, 2]})
    assert csv_bytes(table) == b"time,n\r\n2020-01-01T00:00:00.250Z,1\r\n,2\r\n"


def test_an_export_reads_back_exactly():
    extra = {
        "id": ["007", "8", "9"],
        "=a": ["=1", "'=1", 'x,\n"y"'],
        "n": [1, 2, 3],
        "felt": [True, False, True],
    }
    assert_reads_back(events(**extra))


@pytest.mark.parametrize(
    "columns", [["longitude", "latitude", "depth", "magnitude"], ["magnitude"], ["x", "y"]]
)
def test_a_simulated_catalog_reads_back_exactly(columns):
    table = events(x=[1.5, 2.5, 3.5], y=[0.5, 0.25, 0.75])[columns].assign(
        rate=[0.1, 0.2, 0.3],
        slip=[1.5, 2.5, 0.5],
        parent=pd.array([None, 0, 0], "Int64"),
        generation=[0, 1, 1],
    )
    table.insert(0, "time", [1500.25, 1600.5, 2000.125])
    assert_reads_back(table)


@pytest.mark.slow
@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.text("a1=-+@'\",;|\n #é", min_size=1).filter(lambda text: text == text.strip()),
        min_size=3,
        max_size=3,
    )
)
def test_any_text_reads_back(texts):
    assert_reads_back(events(id=texts))


def test_geojson_is_strict_and_reads_back():
    table = events(id=["a", None, "c"])
    content = geojson_bytes(table)
    feature = json.loads(content, parse_constant=pytest.fail)["features"][0]
    assert feature["geometry"]["coordinates"] == [table.longitude[0], table.latitude[0]]
    assert feature["properties"]["depth"] is None
    pd.testing.assert_frame_equal(read_catalog(content).events, table, check_exact=True)


def test_a_folder_that_does_not_exist_gets_a_message(tmp_path):
    with pytest.raises(InputError, match="Could not write"):
        write_csv(events(), tmp_path / "absent" / "events.csv")

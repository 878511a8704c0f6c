import subprocess
import sys

import pandas as pd
import pytest

SMALL = (
    "Day,N,E,Size,type\n01/02/2020 10:00,40.5,15.5,3.1,earthquake\n01/03/2020 10:00,40.5,15.5,2.1,explosion\n"
)
COLUMNS = ["--column", "latitude=N", "--column", "longitude=E", "--column", "magnitude=Size"]


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "small.csv"
    path.write_text(SMALL, encoding="utf-8")
    return path


def test_json_agrees_with_the_file(etas, examples):
    table = pd.read_csv(examples / "california.csv")
    read = etas("catalog", examples / "california.csv", "--json").json
    first = table.iloc[0, :5].to_dict()
    assert pd.Timestamp(read["first"].pop("time")) == pd.Timestamp(first.pop("time"))
    assert read["first"] == first
    assert (read["events"], read["max_magnitude"], read["skipped"]) == (len(table), table.magnitude.max(), {})
    assert read["mc"] >= table.magnitude.min()
    assert 0.7 < read["b_value"] < 1.3
    assert 0.7 < read["b_positive"] < 1.3


def test_a_question_exits_with_2_and_its_option_settles_it(etas, small):
    asked = etas("catalog", small, *COLUMNS)
    assert (asked.status, asked.out) == (2, "")
    assert "--date-order" in asked.err
    answered = etas("catalog", small, *COLUMNS, "--date-order", "dmy", "--time-zone", "-03:00", "--json")
    assert answered.json["first"]["time"] == "2020-02-01T13:00:00Z"
    assert (answered.json["first"]["depth"], answered.json["mc"], answered.json["b_value"]) == (None,) * 3
    assert "1 row, not an earthquake: explosion (line 3)" in answered.err


def test_an_export_is_a_clean_table_that_exports_to_itself(etas, small, tmp_path):
    once, twice = tmp_path / "once.csv", tmp_path / "twice.csv"
    assert (
        "Events     2"
        in etas("catalog", small, *COLUMNS, "--date-order", "mdy", "--all-types", "--export", once).out
    )
    etas("catalog", once, "--all-types", "--export", twice)
    assert once.read_bytes().startswith(b"time,longitude,latitude,depth,magnitude,type\r\n2020-01-02T10:00")
    assert once.read_bytes() == twice.read_bytes()
    assert etas("catalog", once, "--export", once).status == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--column", "magnitude"], "NAME=COLUMN"),
        (["--column", "size=Size"], "cannot set 'size'"),
        (["--column", "magnitude=Mw"], "no column 'Mw'"),
        (["--time-zone", "../Mars"], "no time zone"),
        (["--encoding", "klingon"], "--encoding"),
    ],
)
def test_a_wrong_option_gets_a_message(etas, small, options, cause):
    run = etas("catalog", small, *options)
    assert run.status == 2
    assert cause in run.err


def test_a_path_that_is_no_file_gets_a_message(etas, tmp_path):
    assert "There is no file" in etas("catalog", tmp_path / "absent.csv").err
    assert "is a folder" in etas("catalog", tmp_path).err


@pytest.mark.slow
def test_a_plain_csv_loads_no_heavy_library(examples):
    code = (
        "import sys; from etascore.catalog.reading import read_catalog; read_catalog(sys.argv[1]); "
        "print(*{'obspy', 'openpyxl', 'rdata', 'lxml', 'scipy', 'numba'} & sys.modules.keys())"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code, examples / "tohoku.csv"], text=True)
    assert loaded.split() == []


@pytest.mark.parametrize("times", [["0.5", "1.25", "3"], ["2020-01-01T10:00:00Z", "2020-01-02T11:00:00Z"]])
def test_a_column_of_times_alone_is_read(etas, tmp_path, times):
    (tmp_path / "times.csv").write_text("\n".join(["time", *times]))
    read = etas("catalog", tmp_path / "times.csv", "--column", "magnitude=none", "--json").json
    assert (read["events"], read["columns"], str(read["first"]["time"])) == (len(times), ["time"], times[0])

import json
import os
import shutil

import pytest


@pytest.fixture(autouse=True)
def in_scratch_folder(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = (examples / "tohoku.csv").read_bytes().splitlines(keepends=True)
    (tmp_path / "in.csv").write_bytes(b"".join(lines[:20]))
    shutil.copyfile("in.csv", "copy.csv")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("covariates in.csv --compute deep=depth>70 -o in.csv", "also the input"),
        ("covariates in.csv --compute deep=depth>70 --fault-attribute dip -o out.csv", "add --faults"),
        ("catalog in.csv --export absent/out.csv", "a folder that exists"),
        ("catalog in.csv --column depth=4 --column depth=5", "two columns"),
        ("forecast fit.etas -o out --gridded out", "overwrite each other"),
    ],
)
def test_a_slip_is_refused_before_anything_is_written(etas, tmp_path, command, cause):
    run = etas(*command.split())
    assert (run.status, cause in run.err) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["copy.csv", "in.csv"]
    assert (tmp_path / "in.csv").read_bytes() == (tmp_path / "copy.csv").read_bytes()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="This system has no named pipes.")
def test_a_pipe_is_not_replaced_by_a_file(etas, tmp_path):
    os.mkfifo("pipe")
    assert etas("catalog", "in.csv", "--export", "pipe").status == 2
    assert (tmp_path / "pipe").is_fifo()


@pytest.mark.parametrize("name", ["out.geojson", "OUT.JSON"])
@pytest.mark.parametrize("command", ["catalog in.csv --export", "covariates in.csv --compute depth/2 -o"])
def test_events_are_written_in_the_format_that_the_name_asks_for(etas, tmp_path, command, name):
    assert etas(*command.split(), name).status == 0
    assert len(json.loads((tmp_path / name).read_bytes())["features"]) == 19

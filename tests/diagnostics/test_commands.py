"""etas residuals, check, compare, export and decluster."""

import json

import pandas as pd
import pytest
import xarray as xr

import etascore


@pytest.fixture
def saved(fitted, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(name):
        etascore.save(fitted(name), f"{name}.etas")
        return f"{name}.etas"

    return save


def test_residuals(etas, saved, fitted):
    found = etas("residuals", saved("default"), "--cells", 5, "--json").json
    assert {"total", "ks_statistic", "ks_p_value"} <= found["time"].keys()
    assert found["space"]["grid"] == [5, 5]
    assert found["space"]["expected_total"] == pytest.approx(fitted("default").target_count, rel=1e-4)
    assert "knows no places" in etas("residuals", saved("time only")).out


@pytest.mark.slow
def test_check(etas, saved):
    run = etas("check", saved("slow decay"))
    assert run.status == 0
    assert "WARN  Decay exponents" in run.out
    assert etas("check", saved("default"), "--json").json["verdict"] == "pass"


@pytest.mark.slow
def test_compare(etas, saved):
    found = etas("compare", saved("constant"), saved("slow decay"), "--json").json
    assert (found["best"], found["tests"][0]["smaller"]) == ("constant", "slow decay")
    assert "cannot be ranked" in etas("compare", "constant.etas", saved("default")).out
    assert len(etas("compare", "constant.etas", "constant.etas", "--json").json["fits"]) == 2


def test_export(etas, saved, fitted):
    fit = fitted("polygon")
    assert etas("export", saved("polygon"), "--events", "e.csv", "--maps", "m.nc", "--pixels", 20).status == 0
    events, maps = pd.read_csv("e.csv"), xr.load_dataset("m.nc")
    added = ["background_probability", "intensity", "transformed_time", "parent", "parent_probability"]
    assert {*fit.catalog.events, *added} <= {*events}
    assert events["id"].tolist() == fit.events["id"].tolist()
    assert (maps["total"] * maps["area"]).sum().item() * maps.duration == pytest.approx(len(events), rel=1e-4)


@pytest.mark.slow
def test_export_as_geojson_and_at_an_instant(etas, saved, fitted, tmp_path):
    etas("export", saved("across 180"), "--events", "e.geojson", "--maps", "m.nc", "--at", "2012-02-03")
    features = json.loads((tmp_path / "e.geojson").read_text(encoding="utf-8"))["features"]
    assert len(features) == fitted("across 180").target_count
    assert xr.load_dataset("m.nc").attrs["time"] == "2012-02-03T00:00:00Z"
    assert etas("export", saved("plane"), "--maps", "plane.nc", "--at", 500, "--pixels", 8).status == 0


def test_decluster(etas, saved):
    found = etas("decluster", saved("default"), "-o", "kept.csv", "--seed", 3, "--json").json
    assert len(etascore.read_catalog("kept.csv")) == found["kept"] < found["events"]


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("default", ["export"], "Say what to export"),
        ("default", ["export", "--events", "default.etas"], "also the input"),
        ("default", ["export", "--events", "a", "--maps", "a"], "overwrite each other"),
        ("default", ["export", "--maps", "no/such/m.nc"], "folder that exists"),
        ("default", ["export", "--maps", "m.nc", "--pixels", 0], "2 or more"),
        ("default", ["export", "--maps", "m.nc", "--at", "soon"], "as a time"),
        ("time only", ["export", "--events", "e.csv", "--maps", "m.nc"], "time-only"),
        ("plane", ["export", "--events", "e.geojson", "--maps", "m.nc"], "export CSV"),
        ("default", ["residuals", "--cells", 0], "whole number"),
        ("default", ["compare"], "two or more"),
        ("default", ["decluster", "-o", "default.etas"], "also the input"),
    ],
)
def test_bad_input_gets_one_sentence_and_writes_nothing(etas, saved, tmp_path, name, arguments, words):
    run = etas(arguments[0], saved(name), *arguments[1:])
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert words in run.err
    assert [path.name for path in tmp_path.iterdir()] == [f"{name}.etas"]

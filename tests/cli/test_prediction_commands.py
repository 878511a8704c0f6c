import pandas as pd
import pytest
import xarray as xr

import etascore
from benchmarks.validation.common import known_model
from etascore.prediction.simulation import simulate


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "fit.etas"
    etascore.save(
        etascore.fit(simulate(known_model(300)), mc=2.5, end="2001-01-01", background="constant"), path
    )
    return path


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_simulate_writes_a_catalog_that_reads_back(etas, saved):
    for source in (saved, "simulated.toml"):
        result = etas("simulate", source, "--seed", 4, "--days", 100, "-o", "out.csv", "--json").json
        events = etascore.read_catalog("out.csv").events
        assert len(events) == result["events"]
        assert events["parent"].isna().sum() == (events["generation"] == 0).sum() == result["background"]


def test_score(etas, saved):
    result = etas(
        "score", saved, "--start", "2001-01-01", "--end", "2001-08-01", "--against", saved, "--json"
    ).json
    assert result["per_event"] == pytest.approx(result["temporal"] + result["spatial"])
    assert result["per_event"] > result["poisson"]["per_event"]
    assert result["gain"]["per_event"] == 0
    assert "first model predicts better" in etas("score", saved).out


@pytest.mark.slow
def test_forecast(etas, saved, tmp_path):
    files = ["-o", "f.csv", "--gridded", "f.dat", "--cell", 0.5, "--map", "f.nc"]
    result = etas("forecast", saved, "--days", 30, "--runs", 100, "--seed", 1, *files, "--json").json
    assert result["runs"] == pd.read_csv("f.csv")["catalog_id"].nunique() == 100
    assert pd.read_csv("f.dat", sep=" ", header=None)[8].sum() == pytest.approx(result["mean_count"], 1e-4)
    assert xr.load_dataset(tmp_path / "f.nc")["expected"].sum().item() == pytest.approx(result["mean_count"])
    assert result["probability_above"]["2.5"] > result["probability_above"]["4.0"]
    assert result["tests"]["number"]["observed"] == result["observed_count"]


@pytest.mark.slow
def test_bootstrap(etas, saved):
    result = etas("bootstrap", saved, "--runs", 3, "--workers", 1, "--json").json
    assert result["parameters"]["p"]["lower"] < result["parameters"]["p"]["upper"]
    assert result["envelopes"]["chi2"]["p_value"] in (0.25, 0.5, 0.75, 1)


def test_study_keeps_a_journal_and_writes_its_table(etas, tmp_path):
    (tmp_path / "m.toml").write_text(
        "window.days = 500\nparameters = {mu = 0.2, k0 = 0.04, c = 0.01, p = 1.2}"
    )
    (tmp_path / "s.toml").write_text('model = "m.toml"')
    first = etas("study", "s.toml", "--catalogs", 1, "--workers", 1)
    second = etas("study", "s.toml", "--catalogs", 2, "--workers", 1, "-o", "t.csv", "--json")
    assert "coverage" in first.out
    assert "Resuming" in second.err
    assert pd.read_csv("t.csv")["catalogs"].tolist() == [second.json["scenarios"][0]["catalogs"]] == [2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("simulate absent.toml -o out.csv", "Could not read absent.toml"),
        ("simulate FIT --cap 10 -o out.csv", "cap of 10 events"),
        ("simulate FIT -o FIT", "also the input"),
        ("forecast FIT --days 1e-13", "too short"),
        ("catalog FIT", "saved fit"),
        ("forecast FIT --days nan", "days above 0"),
        ("forecast FIT --start soon", "as a time"),
        ("bootstrap FIT --scheduler a --workers 2", "not both"),
        ("score FIT --start 2002-01-01 --end 2001-01-01", "ends before it starts"),
    ],
)
def test_bad_input_gets_a_message(etas, saved, tmp_path, arguments, message):
    run = etas(*(saved if word == "FIT" else word for word in arguments.split()))
    assert (run.status, run.out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in run.err

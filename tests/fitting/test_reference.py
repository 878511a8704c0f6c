"""The published and the independently computed results, at the tolerances that come with them."""

import shlex

import numpy as np
import pandas as pd
import pytest

import etascore

CASES = [
    "magnitude_only",
    "five_covariates",
    "constant_background",
    "italy_flp",
    "italy_silverman",
    "california",
]


@pytest.fixture(scope="module")
def fitted(reference, reference_data):
    fits = {}

    def fit(name, engine="auto"):
        if (name, engine) not in fits:
            words = shlex.split(reference["exact"][name]["options"])
            options = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
            options["fix"] = dict([options["fix"].split("=")]) if "fix" in options else {}
            path = reference_data / "catalogs" / reference["exact"][name]["file"]
            fits[name, engine] = etascore.fit(path, engine=engine, **options)
        return fits[name, engine]

    return fit


@pytest.mark.parametrize("engine", ["auto", "fast"])
@pytest.mark.parametrize("name", CASES)
def test_exact_cases(fitted, reference, name, engine):
    fit, case = fitted(name, engine), reference["exact"][name]
    assert fit.converged
    assert fit.target_count == case["events"]
    for term, value in case["estimates"].items():
        error = case["std_errors"][term]
        assert fit.estimates.estimate[term] == pytest.approx(value, abs=0.05 * error), term
        assert fit.estimates.std_error[term] == pytest.approx(error, rel=0.05), term
    assert fit.aic == pytest.approx(case["aic"], abs=0.5)
    assert fit.bandwidth_km == (
        pytest.approx(case["bandwidth_km"], rel=0.01) if "bandwidth_km" in case else None
    )
    assert fit.background_probability.sum() == pytest.approx(case["sum_of_background_probabilities"], abs=0.2)
    assert fit.events["transformed_time"][999] == pytest.approx(
        case["transformed_time_of_event_1000"], abs=0.05
    )


@pytest.mark.parametrize("name", [name for name in CASES if name != "constant_background"])
def test_published_estimates(fitted, reference, name):
    fit, case = fitted(name), reference["published"][name]
    allowed = 0.2 if name == "california" else 0.1
    for term, value in case["estimates"].items():
        assert fit.estimates.estimate[term] == pytest.approx(
            value, abs=allowed * fit.estimates.std_error[term]
        )
    if "aic" in case:
        assert fit.aic == pytest.approx(case["aic"], abs=2)


def test_published_background_probabilities(fitted, reference):
    counts, _ = np.histogram(fitted("italy_flp").background_probability, np.linspace(0, 1, 6))
    assert counts == pytest.approx(
        reference["published"]["italy_flp"]["background_probability_counts_in_fifths"], abs=2
    )


@pytest.mark.parametrize("name", ["italy_flp", "california"])
def test_published_profile_intervals(fitted, reference, name):
    interval = etascore.profile(fitted(name), "alpha").intervals[0.95]
    assert interval == pytest.approx(reference["published"][name]["alpha_profile_interval_95"], abs=0.01)


def test_selection_finds_the_papers_covariates(etas, reference, reference_data):
    case = reference["selection"]
    run = etas("select", reference_data / "catalogs" / case["file"], *shlex.split(case["options"]), "--json")
    assert (run.status, run.json["selected"]) == (0, case["selected"])
    assert [step["aic"] for step in run.json["steps"]] == pytest.approx(case["aic_after_each"], abs=0.5)
    assert sorted(run.json["last_tried"]) == case["rejected"]


def test_a_catalog_rounded_to_a_tenth_of_a_degree_still_fits(fitted, reference_data):
    events = pd.read_csv(reference_data / "catalogs" / "italy-2005-2013.csv").round(
        {"longitude": 1, "latitude": 1}
    )
    fit, precise = etascore.fit(events, mc=3, projection="equirectangular"), fitted("italy_flp")
    assert fit.converged
    assert np.isfinite(fit.estimates[["estimate", "std_error"]]).all(axis=None)
    assert any("rounded to 0.1°" in warning for warning in fit.warnings)
    assert min(fit.bandwidth_km) > 11
    assert fit.parameters.d > precise.parameters.d
    assert fit.parameters.p == pytest.approx(precise.parameters.p, abs=0.05)
    assert fit.triggered_share == pytest.approx(precise.triggered_share, abs=0.05)

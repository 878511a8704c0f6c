from dataclasses import replace

import numpy as np
import pytest

import etascore
from etascore.model.engines import engine_name
from etascore.model.grouped_sums import MOST_ERROR, GroupedEngine
from etascore.model.intensity import source_kernels
from etascore.model.pair_sums import ExactEngine
from etascore.model.parameters import Parameters
from etascore.model.sample import build_sample
from tests.synthetic import TRUTH, clustered


def prepared(events, **settings):
    sample = build_sample(etascore.read_catalog(events), etascore.Settings(mc=3, **settings))
    values = TRUTH | ({"d": 1, "q": 0, "gamma": 0} if settings.get("time_only") else {})
    covariates = sample.events[["magnitude", "noise"]].to_numpy() - [3.4, 0]
    kernels = replace(source_kernels(sample, Parameters.of(values)), covariates=covariates)
    return sample, kernels, np.full(len(sample.targets), 0.25 if settings.get("time_only") else 1e-5)


@pytest.fixture(scope="module")
def events():
    return clustered(2, days=6000)


@pytest.mark.parametrize(
    ("change", "settings"),
    [
        (lambda events: events, {}),
        (lambda events: events, {"time_only": True}),
        (lambda events: events, {"start": "2018-01-01", "region": (10.5, 11.2, 41.5, 42.2)}),
        (lambda events: events.assign(time=events["time"].dt.floor("60D")), {}),
        (lambda events: events.assign(magnitude=3.0 + 4 * (events.index == 7)), {}),
    ],
    ids=["plain", "time only", "few targets", "many equal times", "one giant"],
)
def test_grouped_sums_match_exact_ones_with_all_their_derivatives(events, change, settings):
    sample, kernels, background = prepared(change(events), **settings)
    exact = ExactEngine(sample).sums(kernels, background, precise=True)
    grouped = GroupedEngine(sample).sums(kernels, background, precise=False)
    errors = (grouped - exact) / (background + exact[:, 0])[:, None]
    assert np.sqrt((errors[:, 0] ** 2).mean()) < MOST_ERROR
    assert np.abs(errors.mean(axis=0)).max() < 2e-3


def test_a_loose_engine_measures_its_error_and_tightens_itself(events):
    sample, kernels, background = prepared(events)
    exact = ExactEngine(sample).sums(kernels, background, precise=True)[:, 0]
    engine = GroupedEngine(sample, tolerance=0.5)

    def true_error(precise):
        return np.sqrt(
            np.mean(((engine.sums(kernels, background, precise)[:, 0] - exact) / (exact + background)) ** 2)
        )

    assert true_error(precise=False) > 10 * MOST_ERROR
    assert true_error(precise=True) == pytest.approx(engine.error, rel=0.5)
    assert engine.error < MOST_ERROR


def test_auto_chooses_by_size(events):
    small, _, _ = prepared(events)
    assert engine_name(small) == "exact"
    assert engine_name(replace(small, targets=np.arange(20_000))) == "fast"


@pytest.mark.slow
@pytest.mark.parametrize("background", ["flp", "adaptive"])
def test_both_engines_reach_the_same_fit(events, background):
    fast, exact = (
        etascore.fit(events, mc=3, formula="magnitude + depth", background=background, engine=engine)
        for engine in ("fast", "exact")
    )
    assert (fast.engine, exact.engine, exact.engine_error) == ("fast", "exact", None)
    assert 0 < fast.engine_error < MOST_ERROR
    assert (abs(fast.estimates.estimate - exact.estimates.estimate) < 0.02 * exact.estimates.std_error).all()
    np.testing.assert_allclose(fast.estimates.std_error, exact.estimates.std_error, rtol=0.005)
    assert fast.bandwidth_km == pytest.approx(exact.bandwidth_km, rel=0.002)
    assert fast.aic == pytest.approx(exact.aic, abs=0.25)


def test_start_values_from_a_pilot_fit_lead_to_the_same_maximum(events, monkeypatch):
    plain, heard = etascore.fit(events, mc=3), []
    monkeypatch.setattr("etascore.fitting.estimate._PILOT_EVENTS", 200)
    piloted = etascore.fit(events, mc=3, progress=heard.append)
    assert "first 200 events" in heard[0].message
    assert abs(piloted.rounds[0].aic - plain.aic) < abs(plain.rounds[0].aic - plain.aic)
    assert piloted.aic == pytest.approx(plain.aic, abs=0.05)

import numpy as np
import pandas as pd
import pytest

from etascore.catalog import completeness
from etascore.errors import InputError


def gutenberg_richter(count, lowest=2.0, b=1.0, step=0.1, seed=0):
    values = lowest - step / 2 + np.random.default_rng(seed).exponential(1 / (b * np.log(10)), count)
    return np.round(values / step) * step if step else values


def dates(count):
    return pd.Series(pd.date_range("2000-01-01", periods=count, freq="D", tz="UTC"))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("step", [0, 0.01, 0.1, 0.2, 0.5])
def test_the_step_and_b_value_of_a_known_law(step, dtype):
    magnitudes = gutenberg_richter(40_000, b=1.2, step=step).astype(dtype)
    estimate = completeness.b_value(magnitudes, 2.0)
    assert completeness.magnitude_step(magnitudes) == step
    assert estimate.count == 40_000
    assert estimate.value == pytest.approx(1.2, abs=3 * 1.2 / 200)


def test_a_few_finer_magnitudes_leave_the_step_alone():
    mixed = np.concatenate([gutenberg_richter(950), gutenberg_richter(50, step=0.01)])
    assert completeness.magnitude_step(mixed) == 0.1
    assert completeness.magnitude_step(gutenberg_richter(500) + 0.05) == 0.1


def test_the_standard_error_is_the_spread_of_repeated_estimates():
    estimates = [completeness.b_value(gutenberg_richter(400, seed=seed), 2.0) for seed in range(300)]
    values, errors, _ = np.transpose(estimates)
    assert errors.mean() == pytest.approx(values.std(), rel=0.1)


def test_a_threshold_between_steps_gives_the_b_value_of_the_step_above():
    magnitudes = gutenberg_richter(2000)
    assert completeness.b_value(magnitudes, 2.25) == pytest.approx(completeness.b_value(magnitudes, 2.3))


def test_a_magnitude_equal_to_the_threshold_passes():
    assert completeness.at_or_above([np.float32(2.3), 2.3 - 1e-15, 2.299, np.nan], 2.3).tolist() == [
        1,
        1,
        0,
        0,
    ]


def test_the_default_threshold_lies_where_detection_becomes_complete():
    magnitudes = gutenberg_richter(60_000, lowest=1.0)
    detected = np.random.default_rng(1).random(60_000) < np.minimum(1, 10 ** (2.5 * (magnitudes - 2.0)))
    assert completeness.maximum_curvature(magnitudes[detected]) == 2.0
    assert completeness.b_value_stability(magnitudes[detected]) == pytest.approx(2.0, abs=0.11)
    assert completeness.default_threshold(magnitudes[detected]) == 2.2


def test_stability_decides_where_detection_fades_slowly():
    magnitudes = gutenberg_richter(30_000, lowest=1.0)
    detected = np.random.default_rng(1).random(30_000) < np.minimum(1, 10 ** (0.6 * (magnitudes - 2.0)))
    assert completeness.maximum_curvature(magnitudes[detected]) <= 1.1
    assert completeness.default_threshold(magnitudes[detected]) == pytest.approx(2.0, abs=0.21)


def test_b_positive_survives_a_changing_completeness():
    magnitudes = np.concatenate([gutenberg_richter(4000, lowest=3.0), gutenberg_richter(4000, seed=1)])
    assert completeness.b_value(magnitudes, 2.0).value < 0.6
    assert completeness.b_positive(magnitudes).value == pytest.approx(1.0, abs=0.06)


def test_drift_suggests_the_date_from_which_the_network_improved():
    magnitudes = np.concatenate([gutenberg_richter(1000, lowest=3.0), gutenberg_richter(2000)])
    times = dates(3000)
    assert f"at {times[1000].date()}" in completeness.drift_warning(times, magnitudes, 2.2)
    assert "at 1000," in completeness.drift_warning(np.arange(3000.0), magnitudes, 2.2)
    assert "end earlier" in completeness.drift_warning(times, magnitudes[::-1], 2.2)
    assert completeness.drift_warning(times, magnitudes, 3.3) is None
    windows = completeness.completeness_over_time(times[::-1], magnitudes[::-1])
    assert windows["events"].sum() == 3000
    assert windows["mc"].iloc[[0, -1]].tolist() == pytest.approx([3.2, 2.2], abs=0.11)


def test_a_long_and_poor_start_is_found_though_it_holds_few_events():
    magnitudes = np.concatenate([gutenberg_richter(150, lowest=3.5), gutenberg_richter(5000)])
    years = np.concatenate([np.linspace(1900, 1959.9, 150), np.linspace(1960, 2020, 5000)])
    assert "start later, at 1960," in completeness.drift_warning(years, magnitudes, 2.2)
    assert completeness.drift_warning(years, gutenberg_richter(5150), 2.2) is None


@pytest.mark.parametrize("count", [30, 250, 2000])
def test_a_steady_catalog_raises_no_drift(count):
    times = dates(count)
    assert not any(
        completeness.drift_warning(times, gutenberg_richter(count, seed=s), 2.0) for s in range(30)
    )


def test_a_broad_but_steady_detection_curve_raises_no_drift():
    for seed in range(20):
        magnitudes = gutenberg_richter(60_000, lowest=1.0, seed=seed)
        detected = magnitudes[magnitudes > np.random.default_rng(seed).normal(2.0, 0.3, 60_000)][:1500]
        assert completeness.drift_warning(np.arange(1500), detected, 2.0) is None


@pytest.mark.parametrize(
    "estimate",
    [
        completeness.default_threshold,
        completeness.b_positive,
        lambda magnitudes: completeness.b_value(magnitudes, 2.0),
        lambda magnitudes: completeness.drift_warning(range(len(magnitudes)), magnitudes, 2.0),
    ],
)
def test_too_few_events_are_refused(estimate):
    with pytest.raises(InputError, match="Too few"):
        estimate([2.0, 2.5, 3.0])


def test_equal_magnitudes_have_a_threshold_but_no_b_value():
    assert completeness.default_threshold([3.0] * 50) == 3.0
    with pytest.raises(InputError, match="all the same"):
        completeness.b_value([3.0] * 50, 3.0)

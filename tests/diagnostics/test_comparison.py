import json

import numpy as np
import pytest
from scipy import stats

import etascore
from etascore.diagnostics.comparability import is_nested
from etascore.diagnostics.comparison import compare
from etascore.errors import InputError


def test_nested_fits_with_one_background_give_the_plain_test(fitted):
    larger, smaller = fitted("constant"), fitted("slow decay")
    found = compare({"free": larger, "held": smaller})
    statistic = 2 * (larger.log_likelihood - smaller.log_likelihood)
    assert found.best == "free"
    assert found.fits["delta_aic"].tolist() == pytest.approx([0, statistic - 4])
    (test,) = found.tests.itertuples()
    assert (test.smaller, test.larger, test.degrees_of_freedom) == ("held", "free", 2)
    assert test.statistic == pytest.approx(statistic, abs=0.01)
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 2), abs=0, rel=1e-6)


def test_a_useless_term_gains_what_its_standard_error_says(fitted):
    first, second = fitted("default"), fitted("depth")
    found, depth = compare([first, second]), second.estimates.loc["depth"]
    assert found.tests.loc[0, "statistic"] == pytest.approx((depth.estimate / depth.std_error) ** 2, abs=0.1)
    one, other = first.estimates.loc["p"], second.estimates.loc["p"]
    difference = found.estimates.set_index(["parameter", "name"]).loc[("p", "fit 2"), "difference"]
    assert difference == pytest.approx(
        (other.estimate - one.estimate) / np.hypot(one.std_error, other.std_error)
    )
    correlation = np.corrcoef(first.background_probability, second.background_probability)[0, 1]
    assert found.correlations.loc[0, "correlation"] == pytest.approx(correlation)


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ("default", "constant", "different kinds"),
        ("default", "thinning", "differ in thinning"),
        ("default", "time only", "time-only"),
        ("default", "polygon", "different events"),
        ("default", "plane", "different events"),
        ("across 180", "equirectangular", "projections differ"),
    ],
)
@pytest.mark.slow
def test_unlike_fits_are_not_ranked(fitted, first, second, words):
    found = compare([fitted(first), fitted(second)])
    assert found.best is None
    assert found.fits["delta_aic"].isna().all()
    assert found.tests.empty
    assert words in found.notes[0]
    assert "nan" not in repr(found).lower()
    assert json.dumps(found.as_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"region": (19, 23, 39, 43)}, "regions differ"), ({"end": "2020-01-01"}, "different periods")],
)
@pytest.mark.slow
def test_the_same_events_in_another_window_are_not_ranked(fitted, settings, words):
    other = etascore.fit(fitted("constant").catalog, mc=3, background="constant", **settings)
    assert words in compare([fitted("constant"), other]).notes[0]


@pytest.mark.slow
def test_like_fits_are_ranked_beside_an_unlike_one(fitted):
    found = compare([fitted("default"), fitted("polygon"), fitted("depth")])
    assert found.fits["delta_aic"].notna().tolist() == [True, False, True]
    assert found.correlations["events"].min() == fitted("polygon").target_count


@pytest.mark.slow
def test_nesting_looks_at_terms_and_fixed_values(fitted):
    def fit(formula, **fix):
        return etascore.fit(fitted("default").catalog, mc=3, background="constant", formula=formula, fix=fix)

    plain = fitted("constant")
    assert is_nested(fit("magnitude + depth", depth=0, p=1.2), plain)
    assert is_nested(fit("magnitude", gamma=0, magnitude=1.2), fit("magnitude", alpha=1.2))
    assert not is_nested(fit("magnitude + depth", depth=0.01, p=1.2), plain)
    assert not is_nested(fit("magnitude + offset(scale)", p=1.2), plain)
    assert not is_nested(plain, fit("magnitude + depth + scale", p=1.2))
    assert not is_nested(fitted("slow decay"), fit("magnitude", p=1.2))


def test_one_fit_is_no_comparison(fitted):
    with pytest.raises(InputError, match="two or more"):
        compare([fitted("default")])

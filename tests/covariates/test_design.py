import json

import numpy as np
import pandas as pd
import pytest

from etascore.catalog.reading import read_catalog
from etascore.covariates.candidates import usable_candidates
from etascore.covariates.design import Design, evaluate, rows_with_gaps
from etascore.errors import InputError

FULL = "magnitude + scale(depth) + I(depth^2) + log1p(`to fault`) + magnitude:depth + style + offset(w / 2)"


@pytest.fixture
def events():
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "time": pd.date_range("2000-01-01", periods=60, tz="UTC"),
            "depth": random.uniform(0, 30, 60),
            "magnitude": np.append(np.float32(2.3), 2.3 + random.exponential(0.4, 59)),
            "to fault": random.exponential(5, 60),
            "style": ["normal"] * 10 + ["thrust"] * 30 + ["oblique"] * 20,
            "w": random.normal(size=60),
        }
    )


def test_the_matrix_is_the_formula_worked_by_hand(events):
    design = Design.learn(FULL, events, 2.0, "refuse")
    m, depth, style = events["magnitude"] - 2, events["depth"], events["style"]
    expected = {
        "magnitude": m,
        "scale(depth)": (depth - depth.mean()) / depth.std(),
        "I(depth^2)": depth * depth,
        "log1p(`to fault`)": np.log(1 + events["to fault"]),
        "magnitude:depth": m * depth,
        "style[normal]": style == "normal",
        "style[oblique]": style == "oblique",
    }
    z, offset = design.matrix(events)
    assert design.names == tuple(expected)
    np.testing.assert_allclose(z, pd.DataFrame(expected).to_numpy(float))
    np.testing.assert_allclose(offset, events["w"] / 2)


def test_a_stored_design_codes_new_events_alike(events):
    design = Design.learn(FULL, events, 2.3, "median")
    restored = Design.from_dict(json.loads(json.dumps(design.as_dict(), allow_nan=False)))
    assert restored == design
    np.testing.assert_array_equal(restored.matrix(events.iloc[-3:])[0], design.matrix(events)[0][-3:])
    assert restored.matrix(events.iloc[:0])[0].shape == (0, 7)
    with pytest.raises(InputError, match="'new', which the fit never saw"):
        restored.matrix(events.assign(style="new"))


@pytest.mark.parametrize(
    "damage",
    [
        {"formula": 3},
        {"formula": "open(x)"},
        {"formula": "C(w)"},
        {"mc": "3"},
        {"mc": 10**400},
        {"scales": {}},
        {"scales": {"scale(depth)": [0, 0]}},
        {"levels": {"style": "ab"}},
        {"medians": {"depth": float("nan")}},
        {"medians": None},
        {"missing": "guess"},
    ],
)
def test_a_damaged_design_is_refused(events, damage):
    with pytest.raises(InputError, match="damaged"):
        Design.from_dict(Design.learn(FULL, events, 2.3, "median").as_dict() | damage)


@pytest.mark.parametrize(
    ("formula", "names"),
    [
        ("", ()),
        ("`to fault` + sqrt(magnitude)", ("to fault", "sqrt(magnitude)")),
        ("time ~ magn1 + z - 1", ("magnitude", "depth")),
        ("w:style", ("w:style[thrust]", "w:style[normal]", "w:style[oblique]")),
        ("w + w:style", ("w", "w:style[normal]", "w:style[oblique]")),
        ("C(zone) + deep + I(p)", ("C(zone)[2]", "deep", "I(p)")),
    ],
)
def test_coefficient_names(events, formula, names):
    events = events.assign(zone=[1.0, 1.0, 2.0] * 20, deep=events["depth"] > 15, p=events["w"])
    design = Design.learn(formula, events, 2.3, "refuse")
    assert design.names == names
    assert design.matrix(events)[0].shape == (60, len(names))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("Dpeth", "no column Dpeth: did you mean depth"),
        ("one", "one is the same for every event"),
        ("scale(one)", "the same for every event"),
        ("I(2)", "the same for every event"),
        ("w + depth + I(5 - 1000 * depth)", r"I\(5 - 1000 \* depth\) is collinear with depth,"),
        ("I(depth > 9) + I(depth <= 9)", "collinear"),
        ("log(magnitude)", "no value for 1 event, where magnitude is zero or negative"),
        ("I(w / 0)", "divides by zero"),
        ("I(depth^9^9)", "overflows"),
        ("log(style)", "holds text"),
        ("time", "holds times"),
        ("C(w)", "60 different values"),
        ("p", r"write I\(p\)"),
        ("holes", "holes is missing for 2 of 60 events"),
        ("nothing", "missing for all 60"),
    ],
)
def test_refusals_name_the_cause(events, formula, message):
    events = events.assign(one=1.1, p=events["w"], holes=[np.nan, np.inf, *range(58)], nothing=np.nan)
    with pytest.raises(InputError, match=message):
        Design.learn(formula, events, 2.3, "refuse")


def test_gaps_are_found_or_filled_and_noted(events):
    events = events.assign(depth=pd.array([None, None, *range(57), 500], dtype="Int64"))
    events.loc[5, "style"] = " "
    assert np.flatnonzero(rows_with_gaps("log1p(depth) + style", events)).tolist() == [0, 1, 5]
    design = Design.learn("depth + style", events, 2.3, "median")
    assert design.notes == (
        "2 gaps in depth filled with the median 28.5",
        "1 gap in style filled with the commonest level, thrust",
    )
    assert design.matrix(events)[0][[0, 5]].tolist() == [[28.5, 1, 0], [3, 0, 0]]


def test_evaluate_follows_the_rules_of_arithmetic_and_keeps_gaps():
    events = pd.DataFrame({"magnitude": [3.0, np.nan]}, index=[7, 8])
    assert evaluate("-magnitude^2 + 2^3^2 / 4 / 2 - 1 - 1", events)[7] == 53
    assert evaluate("magnitude > 2", events).fillna(-1).tolist() == [1, -1]


def test_candidates_leave_out_what_cannot_serve(events):
    random = np.random.default_rng(1)
    unusable = {
        "longitude": random.normal(size=60),
        "EventID": random.normal(size=60),
        "id_ev": random.normal(size=60),
        "ContributorID": random.normal(size=60),
        "number": random.permutation(60),
        "decimal_year": np.linspace(2000, 2000.2, 60),
        "place": [f"town {index // 2}" for index in range(60)],
        "network": "us",
        "ML": events["magnitude"].round(1) + 0.2,
        "holes": [np.nan, *random.normal(size=59)],
        "generation": random.integers(0, 4, 60),
        "input_generation": random.integers(0, 4, 60),
        "metres": events["depth"] * 1000,
    }
    events = events.assign(**unusable, q=random.normal(size=60))
    usable, skipped = usable_candidates(events, "magnitude + depth", "refuse")
    assert usable == ["`to fault`", "style", "w", "I(q)"]
    assert set(skipped) == {"time", *unusable}
    assert "1 of 60" in skipped["holes"]
    assert "holes" in usable_candidates(events, "magnitude", "drop")[0]


def test_the_candidates_of_the_italian_catalog(reference_data):
    events = read_catalog(reference_data / "catalogs" / "italy-2012-2016.csv").events
    expected = ["depth", "location_error", "station_distance", "rms", "stations", "fault_distance"]
    assert usable_candidates(events, "magnitude", "refuse")[0] == expected


def test_the_candidates_of_etasflps_own_table(reference_data):
    events = read_catalog(reference_data / "catalogs" / "italy-2012-2016.rda").events
    expected = ["depth", "err_h_rev", "min_distance_rev", "rms_rev", "nstaloc_rev", "distmin"]
    assert usable_candidates(events, "time ~ magnitude - 1", "refuse")[0] == expected

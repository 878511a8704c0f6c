import pytest

import etascore

MODEL = {"mc": 3, "formula": "magnitude + depth"}


@pytest.fixture(scope="module")
def earlier_fit(clustered_events):
    return etascore.fit(clustered_events[:330], **MODEL)


@pytest.mark.parametrize("first_row", [0, 300, 330])
def test_an_update_reaches_the_fit_of_all_events(clustered_events, clustered_fit, earlier_fit, first_row):
    updated = etascore.update(earlier_fit, clustered_events[first_row:])
    assert updated.target_count == len(clustered_events)
    assert updated.aic == pytest.approx(clustered_fit.aic, abs=0.05)
    assert updated.rounds[0].bandwidth_km == earlier_fit.bandwidth_km


def test_revised_events_are_reported_and_not_counted_twice(clustered_events, earlier_fit):
    revised = clustered_events.assign(
        magnitude=clustered_events["magnitude"] + 0.1 * (clustered_events.index < 5)
    )
    updated = etascore.update(earlier_fit, revised)
    assert updated.target_count == len(clustered_events)
    assert updated.warnings[0].startswith("5 events")


def test_a_catalog_with_nothing_new_is_refused(clustered_events, earlier_fit):
    with pytest.raises(etascore.InputError, match="no later event"):
        etascore.update(earlier_fit, clustered_events[:200])

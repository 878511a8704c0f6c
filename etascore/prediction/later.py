"""Applying a fit to another period, for scores and forecasts."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from ..catalog.catalog import Catalog
from ..catalog.reading import read_catalog
from ..errors import InputError
from ..fitting.result import Fit
from ..fitting.updating import gap_warnings
from ..geometry.moments import Moment, moment_text
from ..model.sample import Sample, build_sample

# Two files may round one event's time differently, by up to about a second.
_SAME_DAY = 1e-5


def just_after(moment: Moment) -> Moment:
    if isinstance(moment, pd.Timestamp):
        return moment + pd.Timedelta(microseconds=1)
    return math.nextafter(moment, math.inf)


def after_fit(fit: Fit) -> Moment:
    """The first moment that the fit has not seen. A default period includes its end."""
    return just_after(fit.window.end) if fit.settings.end is None else fit.window.end


def with_history(fit: Fit, source: Any) -> tuple[Catalog, tuple[str, ...]]:
    """The catalog (by default the fit's), after any earlier events of the fit's, with notes on the join."""
    own = fit.catalog
    if source is None:
        return own, ()
    catalog = read_catalog(source)
    for has, what in (
        ("has_dates", "dates"),
        ("has_magnitudes", "magnitudes"),
        ("is_geographic", "longitudes"),
    ):
        if getattr(own, has) != getattr(catalog, has):
            raise InputError(
                f"Only one of this catalog and the fit's has {what}: give a catalog like the fit's."
            )
    first_day, last_day = fit.window.days(catalog.events["time"].iloc[[0, -1]])
    notes = gap_warnings(fit, catalog)
    if unused := int((fit.sample.time > last_day + _SAME_DAY).sum()):
        notes.append(f"The catalog ends before {unused:,} of the fitted events, so they trigger nothing.")
    earlier = own.events[fit.window.days(own.events["time"]) < first_day - _SAME_DAY]
    if earlier.empty:
        return catalog, tuple(notes)
    events = pd.concat([earlier[earlier.columns.intersection(catalog.events.columns)], catalog.events])
    note = f"The catalog starts after the fit's, whose {len(earlier):,} earlier events were put before it."
    return catalog.with_events(events), (note, *notes)


def applied(fit: Fit, catalog: Catalog, start: Moment, end: Moment, **changes: Any) -> Sample:
    """The catalog in ``[start, end)``, under the fit's threshold, region and coding of covariates."""
    return build_sample(catalog, replace(fit.settings, start=start, end=end, **changes), like=fit.sample)


def overlap_warnings(fit: Fit, start: Moment, what: str) -> tuple[str, ...]:
    if start >= after_fit(fit):
        return ()
    return (
        f"The fit has seen events from after the start, which flatters this {what}: "
        f"for a fair test, fit again with --end {moment_text(start)}.",
    )

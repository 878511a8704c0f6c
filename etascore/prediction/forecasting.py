"""Forecasts: many simulated continuations of the real catalog."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..batches import counted, random_stream, run_batch
from ..catalog.catalog import Catalog
from ..catalog.completeness import at_or_above
from ..errors import InputError
from ..fitting.result import Fit
from ..geometry.moments import Moment, as_moment, moment_text, period_text
from ..geometry.window import Window
from ..jsonable import jsonable
from ..model.choosing import choose_events
from ..progress import Progress, silent
from .cascade import Explosion, Parents, run_cascade
from .forecast_map import Sources, expected_map
from .later import after_fit, applied, just_after, overlap_warnings, with_history
from .laws import Magnitudes, ParameterSets
from .model import Model

NOTICE = "This forecast comes from a research tool. It is not an official warning."
RUNS = 1000
QUANTILES = (0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975)
_MOST_RUNS = 1_000_000
_RUNS_IN_TASK = 250
# Each draw of the parameters costs a pass over the real catalog, so a task's runs share a few.
_DRAWS_IN_TASK = (5, 50)
_SOURCE_PASSES_IN_TASK = 500_000
_LEAST_CAP = 10_000
_MOST_EVENTS = 20_000_000


@dataclass(frozen=True, eq=False)
class Forecast:
    """What may happen in ``window``, above the fit's threshold.

    ``events`` has every simulated event, with its ``run`` (from 0) and ``generation``. ``map`` is laid out
    like the intensity maps, with each pixel's ``expected`` count and its ``density`` per km²; it is None
    for a time-only fit. ``observed`` holds what did happen, if the catalog covers the period.
    """

    window: Window
    runs: int
    seed: int
    events: pd.DataFrame
    magnitudes: Magnitudes | None
    map: xr.Dataset | None
    observed: pd.DataFrame | None
    warnings: tuple[str, ...]

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of events in each run."""
        return np.bincount(self.events["run"], minlength=self.runs)

    @property
    def mean_count(self) -> float:
        return float(self.counts.mean())

    @property
    def count_quantiles(self) -> pd.Series:
        return pd.Series(np.quantile(self.counts, QUANTILES, method="inverted_cdf"), QUANTILES, name="count")

    @property
    def count_distribution(self) -> pd.Series:
        """The chance of each count that occurred."""
        return pd.Series(self.counts).value_counts(normalize=True).sort_index().rename_axis("count")

    @cached_property
    def by_magnitude(self) -> pd.DataFrame:
        """For the threshold and each half unit above: the ``probability`` of at least one event of that
        magnitude or more, and their ``expected`` number."""
        levels = []
        if (law := self.magnitudes) is not None:
            halves = np.arange(np.floor(2 * law.lowest) + 1, np.floor(2 * min(law.highest, 10)) + 1) / 2
            levels = [law.lowest, *halves.tolist()]
        reaching = [self.events["run"][at_or_above(self.events["magnitude"], level)] for level in levels]
        rows = [(runs.nunique() / self.runs, len(runs) / self.runs) for runs in reaching]
        return pd.DataFrame(rows, pd.Index(levels, name="magnitude"), ["probability", "expected"], float)

    def as_dict(self) -> dict[str, Any]:
        return jsonable(
            {
                "runs": self.runs,
                "mean_count": self.mean_count,
                "count_quantiles": self.count_quantiles.to_dict(),
                "probability_above": self.by_magnitude["probability"].to_dict(),
                "start": self.window.start,
                "end": self.window.end,
                "seed": self.seed,
                "observed_count": None if self.observed is None else len(self.observed),
                "notice": NOTICE,
                "warnings": self.warnings,
            }
        )

    def __repr__(self) -> str:
        counts = self.count_quantiles
        lines = [
            f"Forecast for {period_text(self.window.start, self.window.end)}, from {self.runs:,} runs",
            f"{self.mean_count:,.1f} events on average; the median is {counts[0.5]:,}, "
            f"and 95% of the runs have {counts[0.025]:,} to {counts[0.975]:,}.",
            *([] if self.observed is None else [f"The catalog has {len(self.observed):,}."]),
        ]
        if self.magnitudes is not None:
            lines += ["", "Magnitude      Chance of one or more   Expected number"]
            for level, chance, expected in self.by_magnitude.itertuples():
                text = f"{100 * chance:.3g}%" if chance else f"none in {self.runs:,} runs"
                lines.append(f"{f'{level:g} or more':<15}{text:>21}{expected:>18.4g}")
        return "\n".join([*lines, "", *(f"Warning: {warning}" for warning in self.warnings), NOTICE])


@dataclass(frozen=True, eq=False)
class _Task:
    first_run: int
    runs: int
    sets: ParameterSets


@dataclass(frozen=True, eq=False)
class _Outcome:
    events: pd.DataFrame
    sources: Sources
    capped_runs: int


def forecast(
    fit: Fit,
    *,
    days: float = 7,
    runs: int = RUNS,
    seed: int = 0,
    start: Any = None,
    catalog: Any = None,
    b_value: float | None = None,
    max_magnitude: float | None = None,
    parameter_uncertainty: bool = True,
    cap: int | None = None,
    progress: Progress = silent,
    executor: Executor | None = None,
) -> Forecast:
    """Simulate the ``days`` from ``start`` many times, with every real event before it still triggering.

    ``catalog`` may bring later events than the fit's. ``start`` is by default the end of the fit, or of that
    catalog. A run stops at ``cap`` events: by default 10,000, or as many as were fitted if that is more.
    """
    if not 1 <= runs <= _MOST_RUNS:
        raise InputError(f"Give from 1 to {_MOST_RUNS:,} runs.")
    events, notes = with_history(fit, catalog)
    first = _start(fit, events, start, catalog is not None)
    model = Model.of_fit(fit, b_value, max_magnitude).lasting(days, first)
    past = applied(fit, events, fit.window.start, first, skip_incomplete=False)
    history = Parents.of(past, np.arange(len(past)), past.window.span)
    cap = max(_LEAST_CAP, fit.target_count) if cap is None else cap
    tasks = _tasks(fit, runs, seed, len(past), parameter_uncertainty)
    results = run_batch(partial(_continue, model, history, cap, runs, seed), tasks, executor)
    outcomes = _gathered(counted(results, len(tasks), "Batch of runs", progress))
    simulated = pd.concat([outcome.events for outcome in outcomes], ignore_index=True)
    sources = [Sources.of(model, history, 1), *(outcome.sources for outcome in outcomes)]
    warnings = [*notes, *overlap_warnings(fit, first, "forecast"), *_doubts(fit, events, model.window)]
    if parameter_uncertainty and fit.uncertainty.covariance is None:
        warnings.append("The fit has no standard errors, so every run has the same parameters.")
    if capped := sum(outcome.capped_runs for outcome in outcomes):
        warnings.append(
            f"{capped:,} of {runs:,} runs exploded and were stopped at {cap:,} events. The mean and the map "
            "depend on that cap, so go by the median and the chances."
        )
    return Forecast(
        window=model.window,
        runs=runs,
        seed=seed,
        events=simulated,
        magnitudes=model.magnitudes,
        map=None if fit.settings.time_only else expected_map(fit, model, sources, len(simulated) / runs),
        observed=_observed(fit, events, model),
        warnings=tuple(warnings),
    )


def _start(fit: Fit, events: Catalog, start: Any, is_other_catalog: bool) -> Moment:
    if start is None:
        return (
            max(after_fit(fit), just_after(events.events["time"].iloc[-1]))
            if is_other_catalog
            else after_fit(fit)
        )
    first = as_moment(start, events.has_dates)
    if first <= fit.window.start:
        raise InputError(
            f"Start the forecast after {moment_text(fit.window.start)}, where the fit's period starts."
        )
    return first


def _tasks(fit: Fit, runs: int, seed: int, sources: int, is_uncertain: bool) -> list[_Task]:
    draws = int(np.clip(_SOURCE_PASSES_IN_TASK // sources, *_DRAWS_IN_TASK))
    random, tasks = random_stream(seed), []
    for first in range(0, runs, _RUNS_IN_TASK):
        sets = ParameterSets.around(fit, draws, random) if is_uncertain else ParameterSets.of(fit.parameters)
        tasks.append(_Task(first, min(_RUNS_IN_TASK, runs - first), sets))
    return tasks


def _continue(model: Model, history: Parents, cap: int, all_runs: int, seed: int, task: _Task) -> _Outcome:
    random = random_stream(seed, task.first_run)
    drawn = run_cascade(model, random, cap, task.runs, task.sets, history)
    births, table = drawn.births, drawn.table
    m = (
        np.zeros(len(table))
        if model.magnitudes is None
        else table["magnitude"].to_numpy() - model.settings.mc
    )
    parents = Parents(births.days, births.points, m, *model.design.matrix(table))
    kept = table.filter(["time", "longitude", "latitude", "x", "y", "depth", "magnitude"])
    events = kept.assign(generation=births.generation)
    events.insert(0, "run", task.first_run + births.run)
    return _Outcome(events, Sources.of(model, parents, all_runs), int(drawn.is_capped.sum()))


def _gathered(outcomes: Iterable[_Outcome]) -> list[_Outcome]:
    gathered, total = [], 0
    for outcome in outcomes:
        gathered.append(outcome)
        if (total := total + len(outcome.events)) > _MOST_EVENTS:
            raise Explosion(
                f"The forecast stopped at {_MOST_EVENTS:,} simulated events: ask for fewer runs or days."
            )
    return gathered


def _watched_until(fit: Fit, events: Catalog) -> Moment:
    return max(fit.window.end, events.events["time"].iloc[-1])


def _doubts(fit: Fit, events: Catalog, window: Window) -> list[str]:
    doubts = [] if fit.converged else ["The fit did not converge, so its forecast cannot be trusted."]
    unwatched = -float(window.days(_watched_until(fit, events)))
    if unwatched * fit.target_count > fit.window.length:  # Long enough for an event to have been missed.
        doubts.append(
            f"The catalog ends {unwatched:,.4g} days before the start, and those are taken as quiet: "
            "give a catalog that reaches the start."
        )
    return doubts


def _observed(fit: Fit, events: Catalog, model: Model) -> pd.DataFrame | None:
    if _watched_until(fit, events) < model.window.end:
        return None
    choice = choose_events(events, replace(model.settings, skip_incomplete=False), fit.window)
    return events.events.take(choice.rows[choice.is_target]).reset_index(drop=True)

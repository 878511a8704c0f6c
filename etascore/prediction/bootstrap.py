"""The parametric bootstrap: simulate from a fit and fit again, background and all."""

from collections import Counter
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..batches import counted, random_stream, run_batch
from ..catalog.catalog import Catalog
from ..diagnostics.pearson import CELLS
from ..errors import InputError
from ..fitting.estimate import fit_sample
from ..fitting.result import Fit
from ..jsonable import jsonable
from ..model.parameters import POSITIVE
from ..model.sample import FEWEST_TARGETS, build_sample
from ..progress import Progress, silent
from .cascade import Parents, run_cascade
from .envelopes import Envelopes, Statistics, central_95
from .model import Model

RUNS = 99
# With fewer, even the smallest and the largest estimate enclose under 95%.
_FEWEST_FOR_95 = 39
_CAP_FOR_EACH_TARGET = 10


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """``table`` has a row for each free parameter, and ``draws`` one for each refit that converged.

    Its columns are the fit's ``estimate``; the refits' ``bias`` (of their median) and ``std_error``; the 95%
    interval ``lower`` to ``upper``; and the fit's own, ``fit_std_error``, ``fit_lower`` and ``fit_upper``.
    """

    table: pd.DataFrame
    draws: pd.DataFrame
    runs: int
    seed: int
    envelopes: Envelopes | None  # None if they were not asked for, and for a time-only fit
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        return jsonable(
            {
                "runs": self.runs,
                "refits": len(self.draws),
                "seed": self.seed,
                "parameters": self.table.to_dict("index"),
                "envelopes": self.envelopes and self.envelopes.as_dict(),
                "warnings": self.warnings,
            }
        )

    def __repr__(self) -> str:
        parts = [f"Parametric bootstrap from {len(self.draws):,} refits", self._intervals_text()]
        parts += [str(self.envelopes)] if self.envelopes else []
        return "\n\n".join([*parts, *(f"Warning: {warning}" for warning in self.warnings)])

    def _intervals_text(self) -> str:
        if self.table.empty:
            return "Every parameter is fixed, so there are no intervals."
        table = self.table.map("{:.4g}".format).replace("nan", "–").rename_axis(None)
        shown = table[["estimate", "bias", "std_error"]].rename(columns={"std_error": "std. error"})
        shown["95% interval"] = table["lower"] + " to " + table["upper"]
        shown["the fit's own"] = table["fit_lower"] + " to " + table["fit_upper"]
        return shown.to_string()


@dataclass(frozen=True, eq=False)
class _Refit:
    estimates: pd.Series
    statistics: Statistics | None


def bootstrap(
    fit: Fit,
    *,
    runs: int = RUNS,
    seed: int = 0,
    envelopes: bool = True,
    cells: int = CELLS,
    b_value: float | None = None,
    max_magnitude: float | None = None,
    progress: Progress = silent,
    executor: Executor | None = None,
) -> Bootstrap:
    """Intervals that allow for the background's uncertainty, and envelopes for χ² and the K-function.

    The refits stray from the fit as the fit strays from the truth, so the interval is their spread turned
    about the estimate, in logarithms for positive parameters. That undoes the bias that they show.
    """
    if runs < 2:
        raise InputError("A bootstrap needs 2 or more runs, and 39 or more for 95% intervals.")
    model = Model.of_fit(fit, b_value, max_magnitude)
    real = Statistics.of(fit, cells) if envelopes and not fit.settings.time_only else None
    work = partial(_refit, fit, model, real, cells, seed)
    results = list(counted(run_batch(work, range(runs), executor), runs, "Refit", progress))
    refits = [result for result in results if isinstance(result, _Refit)]
    failures = Counter(result for result in results if isinstance(result, str))
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in failures.most_common())
    if len(refits) < 2:
        raise InputError(
            f"Too few simulated catalogs could be fitted ({reasons}): "
            "fix a parameter that the fit leaves loose, or lower the largest magnitude."
        )
    warnings = [f"Some catalogs were left out, so the intervals may be too narrow: {reasons}."] * bool(
        failures
    )
    if len(refits) < _FEWEST_FOR_95:
        warnings.append(f"{len(refits)} refits are too few for 95% intervals: ask for {RUNS} runs or more.")
    free = fit.estimates[~fit.estimates["fixed"]]
    draws = pd.DataFrame([refit.estimates for refit in refits])[free.index].reset_index(drop=True)
    simulated = [refit.statistics for refit in refits if refit.statistics]
    bands = None if real is None else Envelopes.of(real, simulated)
    return Bootstrap(_intervals(free, draws), draws, runs, seed, bands, tuple(warnings))


def _refit(fit: Fit, model: Model, real: Statistics | None, cells: int, seed: int, run: int) -> _Refit | str:
    """The refit, or why there is none. Real events outside the window go on triggering, as in the fit."""
    sample, random = fit.sample, random_stream(seed, run)
    is_outside = ~model.window.covers(sample.time) | ~_in_region(fit)
    cap = _CAP_FOR_EACH_TARGET * max(fit.target_count, 100)
    simulated = run_cascade(model, random, cap, history=Parents.of(sample, is_outside))
    if simulated.is_capped[0]:
        return f"exploded (reached {cap:,} events)"
    if len(simulated.table) < FEWEST_TARGETS:
        return f"had under {FEWEST_TARGETS} events"
    events = pd.concat([sample.events.loc[is_outside, simulated.table.columns], simulated.table])
    catalog = Catalog(events.sort_values("time", kind="stable").reset_index(drop=True))
    try:
        again = fit_sample(build_sample(catalog, replace(model.settings, start_values={}), like=sample))
    except InputError:
        return "could not be fitted"
    if not again.converged:
        return "did not converge"
    return _Refit(again.estimates["estimate"], real and Statistics.of(again, cells, real))


def _in_region(fit: Fit) -> np.ndarray:
    region, events = fit.window.region, fit.sample.events
    if region is None:
        return np.ones(len(events), dtype=bool)
    places = ["longitude", "latitude"] if region.is_geographic else ["x", "y"]
    return region.contains(*events[places].to_numpy(dtype=float).T)


def _intervals(free: pd.DataFrame, draws: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for name, estimate in free["estimate"].items():
        values = draws[name].to_numpy()
        if name in POSITIVE:
            upper, lower = estimate * np.exp(-central_95(np.log(values / estimate)).clip(-200, 200))
        else:
            upper, lower = 2 * estimate - central_95(values)
        with np.errstate(over="ignore"):
            rows[name] = estimate, np.median(values) - estimate, values.std(ddof=1), lower, upper
    table = pd.DataFrame.from_dict(rows, "index", columns=["estimate", "bias", "std_error", "lower", "upper"])
    return table.join(free[["std_error", "lower", "upper"]].add_prefix("fit_")).rename_axis("name")

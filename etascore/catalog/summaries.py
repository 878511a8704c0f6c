"""Tables that describe a catalog and its columns. Each works on an empty selection too."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..errors import InputError
from .catalog import CORE_COLUMNS, Catalog
from .completeness import at_or_above, b_value, magnitude_bins, magnitude_step

_MOST_BINS = 1000
_MOST_LEVELS_SHOWN = 30
_NOT_COVARIATES = ("time", "longitude", "latitude", "x", "y")
# Rank correlations from this many evenly spaced events are good to about 0.005.
_ROWS_FOR_CORRELATION = 50_000


def monthly_summary(catalog: Catalog) -> pd.DataFrame:
    """``month`` (its first instant, UTC) and ``events`` for every month, empty ones too.

    With magnitudes also ``minimum, lower_quartile, median, upper_quartile, maximum``.
    """
    months = _calendar(catalog, "M")
    every = _every(months)
    table = pd.DataFrame({"events": pd.Series(months).value_counts().reindex(every, fill_value=0)})
    if catalog.has_magnitudes:
        magnitudes = catalog.events["magnitude"].groupby(months)
        for step, name in enumerate(("minimum", "lower_quartile", "median", "upper_quartile", "maximum")):
            table[name] = magnitudes.quantile(step / 4).reindex(every)
    starts = every.astype("datetime64[M]").astype("datetime64[us]")
    table.insert(0, "month", pd.DatetimeIndex(starts, tz="UTC"))
    return table.reset_index(drop=True)


def yearly_summary(catalog: Catalog) -> pd.DataFrame:
    """``year`` and ``events`` for every year.

    With magnitudes also ``median_magnitude``, and the largest event's ``largest_magnitude``,
    ``largest_time``, ``largest_longitude``, ``largest_latitude`` and ``largest_depth``.
    """
    years = _calendar(catalog, "Y") + 1970
    every = _every(years)
    table = pd.DataFrame({"events": pd.Series(years).value_counts().reindex(every, fill_value=0)})
    if catalog.has_magnitudes:
        magnitudes = catalog.events["magnitude"].groupby(years)
        table["median_magnitude"] = magnitudes.median().reindex(every)
        rows = magnitudes.idxmax()
        shown = [name for name in dict.fromkeys(("magnitude", *CORE_COLUMNS)) if name in catalog.events]
        table = table.join(catalog.events.loc[rows, shown].set_axis(rows.index).add_prefix("largest_"))
    return table.rename_axis("year").reset_index()


def depth_histogram(catalog: Catalog, width: float | None = None) -> pd.DataFrame:
    """``low, high, events`` in bins of ``width`` km; by default a round width that gives at most about 40."""
    return _histogram(_known(catalog, "depth"), width)


def frequency_magnitude(catalog: Catalog, mc: float | None = None) -> pd.DataFrame:
    """``magnitude, events, cumulative`` for each occupied bin, where ``cumulative`` counts it and all above.

    With ``mc``, ``fitted`` is the cumulative count under the Gutenberg–Richter law from there up.
    """
    magnitudes = _known(catalog, "magnitude")
    centres, counts = magnitude_bins(magnitudes) if len(magnitudes) else (np.empty(0), np.empty(0, dtype=int))
    table = pd.DataFrame({"magnitude": centres, "events": counts, "cumulative": counts[::-1].cumsum()[::-1]})
    if mc is not None:
        law = b_value(magnitudes, mc)
        # A bin starts below its centre where the magnitudes are finer than the bins.
        step = magnitude_step(magnitudes)
        firsts = centres if step >= 0.1 else centres - 0.05
        lowest = magnitudes[at_or_above(magnitudes, mc)].min() if step else mc
        table["fitted"] = np.where(
            at_or_above(centres, mc), law.count * 10 ** (-law.value * (firsts - lowest)), np.nan
        )
    return table


def column_summary(catalog: Catalog) -> pd.DataFrame:
    """A row for each column but time and place.

    ``column, kind`` (number, text or time), ``missing, distinct, commonest, commonest_share``, and for
    numbers ``minimum, median, mean, maximum, std``.
    """
    rows = []
    for name in catalog.events.columns.difference(_NOT_COVARIATES, sort=False):
        values = catalog.events[name]
        row = {"column": name, "kind": _kind(values)}
        if row["kind"] == "number":
            values = pd.Series(_known(catalog, name))
            row |= {"minimum": values.min(), "median": values.median(), "mean": values.mean()}
            row |= {"maximum": values.max(), "std": values.std()}
        counts = values.value_counts().loc[lambda counts: counts > 0]
        row |= {"missing": len(catalog) - counts.sum(), "distinct": len(counts)}
        if len(counts):
            commonest = f"{counts.index[0]:g}" if row["kind"] == "number" else str(counts.index[0])
            row |= {"commonest": commonest, "commonest_share": counts.iloc[0] / counts.sum()}
        rows.append(row)
    order = "column kind missing distinct minimum median mean maximum std commonest commonest_share"
    return pd.DataFrame(rows, columns=order.split())


def column_distribution(catalog: Catalog, name: str) -> pd.DataFrame:
    """``low, high, events`` for a column of numbers; ``level, events`` for the 30 commonest of any other."""
    if _kind(_column(catalog, name)) == "number":
        return _histogram(_known(catalog, name), None)
    counts = catalog.events[name].value_counts().head(_MOST_LEVELS_SHOWN)
    return pd.DataFrame({"level": counts.index.astype("str"), "events": counts.to_numpy()})


def correlations(catalog: Catalog, columns: Sequence[str] | None = None, rank: bool = True) -> pd.DataFrame:
    """Spearman's (or Pearson's) correlation of each pair of numeric columns that vary, gaps left out."""
    names = catalog.events.columns.difference(_NOT_COVARIATES, sort=False) if columns is None else columns
    numeric = [name for name in names if _kind(_column(catalog, name)) == "number"]
    stride = max(1, math.ceil(len(catalog) / _ROWS_FOR_CORRELATION))
    table = catalog.events[numeric].iloc[::stride].astype(float).replace([np.inf, -np.inf], np.nan)
    return table.loc[:, table.nunique() > 1].corr("spearman" if rank else "pearson")


def _kind(values: pd.Series) -> str:
    if pd.api.types.is_datetime64_any_dtype(values):
        return "time"
    return "number" if pd.api.types.is_numeric_dtype(values) else "text"


def _column(catalog: Catalog, name: str) -> pd.Series:
    if name not in catalog.events:
        raise InputError(
            f"The catalog has no {name} column: choose from {', '.join(catalog.events.columns)}."
        )
    return catalog.events[name]


def _known(catalog: Catalog, name: str) -> np.ndarray:
    values = _column(catalog, name).to_numpy(float, na_value=np.nan)
    return values[np.isfinite(values)]


def _calendar(catalog: Catalog, unit: str) -> np.ndarray:
    """Whole months or years since 1970."""
    if not catalog.has_dates:
        raise InputError("Monthly and yearly summaries need dates, and these times are plain numbers.")
    return catalog.events["time"].to_numpy("datetime64[us]").astype(f"datetime64[{unit}]").astype(np.int64)


def _every(periods: np.ndarray) -> np.ndarray:
    return np.arange(periods.min(), periods.max() + 1) if len(periods) else periods


def _histogram(values: np.ndarray, width: float | None) -> pd.DataFrame:
    extent = float(np.ptp(values)) if len(values) else 0.0
    if width is None:
        least = max(extent / 40, 1.0 if (values % 1 == 0).all() else 0.0) or 1.0
        decade = 10.0 ** math.floor(math.log10(least))
        width = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)
    elif not (width > 0 and extent / width <= _MOST_BINS):
        raise InputError(f"Give a bin width of at least {max(extent, 1) / _MOST_BINS:.2g}.")
    # The nudge keeps 0.3 out of the bin below it, where 0.3 / 0.1 would put it.
    bins = np.floor(values / width + 1e-9)
    first = bins.min() if len(bins) else 0
    counts = np.bincount((bins - first).astype(int))
    low = first + np.arange(len(counts))
    return pd.DataFrame({"low": low * width, "high": (low + 1) * width, "events": counts})

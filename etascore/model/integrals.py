"""The time factor integrated over the period, and the spatial kernels over a polygon.

Integrals of power laws have six columns: the value, and its derivatives by (ln c), (p), (ln c, ln c),
(ln c, p) and (p, p). In space, D and q stand for c and p.
"""

import numpy as np

from ..kernels import polygon, power_law
from ..kernels.threads import over_rows
from .mixture import mixture_rates, mixture_weights

TIME_STEP = 0.4
_ROWS_AT_ONCE = 4096


def time_integrals(times: np.ndarray, periods: np.ndarray, c: float, p: float) -> np.ndarray:
    """A_j = ∫ (t − t_j + c)^−p dt over the part of the ``periods`` (rows of from, to) after each time."""
    next_period = np.searchsorted(periods[:, 1], times).clip(max=len(periods) - 1)
    low, high = ((periods[next_period, side] - times).clip(min=0) for side in (0, 1))
    out = np.empty((len(times), 6))
    power_law.interval_integrals(low, high, float(c), float(p), out)
    if len(periods) > 1 and len(times) > 0:
        _add_later_periods(times, next_period + 1, periods, c, p, out)
    return out


def _add_later_periods(
    times: np.ndarray, first_later: np.ndarray, periods: np.ndarray, c: float, p: float, out: np.ndarray
) -> None:
    """Through a sum of exponentials, so that the cost does not grow with the number of gaps."""
    starts, ends = periods.T
    rates = mixture_rates(
        p, (starts[1:] - ends[:-1]).min() + c, ends[-1] - min(times.min(), 0) + c, TIME_STEP
    )
    weights = mixture_weights(rates, c, p)
    onwards = -np.expm1(-np.outer(ends - starts, rates)) / rates
    carried = np.exp(-np.outer(np.diff(starts), rates))
    for period in range(len(periods) - 2, -1, -1):
        onwards[period] += onwards[period + 1] * carried[period]
    waiting = np.flatnonzero(first_later < len(periods))
    for first in range(0, len(waiting), _ROWS_AT_ONCE):
        rows = waiting[first : first + _ROWS_AT_ONCE]
        later = first_later[rows]
        out[rows] += (
            np.exp(-np.outer(starts[later] - times[rows], rates).clip(max=200)) * onwards[later]
        ) @ weights


class PolygonIntegrals:
    """∫∫ (|s − s_j|² + D_j)^−q ds over one polygon, for fixed sources and any D and q."""

    def __init__(self, x: np.ndarray, y: np.ndarray, edges: np.ndarray) -> None:
        x, y, edges = (np.array(values, dtype=float, order="C") for values in (x, y, edges))
        first, count = np.zeros((2, len(x)), dtype=np.int64)
        over_rows(
            lambda a, b: polygon.ring_spans(x[a:b], y[a:b], edges, first[a:b], count[a:b]),
            np.full(len(x), 10 * len(edges)),
        )
        self._offsets = np.concatenate([[0], np.cumsum(count)])
        self._weights = np.zeros(self._offsets[-1])
        over_rows(
            lambda a, b: polygon.ring_weights(
                x[a:b], y[a:b], edges, first[a:b], self._offsets[a:b], self._weights
            ),
            np.full(len(x), 3000 + 200 * len(edges)),
        )
        innermost = first.min(initial=0)
        self._first_rings = first - innermost
        self._squared_radii = np.exp(polygon.RING_STEP * np.arange(innermost, (first + count).max(initial=0)))

    def __call__(self, widths: np.ndarray, q: float) -> np.ndarray:
        """``widths`` holds each source's D, in km²."""
        widths = np.array(widths, dtype=float)
        order, out = np.argsort(widths), np.empty((len(widths), 6))
        is_new_width = np.diff(widths[order], prepend=0) > 0
        rings = (self._first_rings, self._offsets, self._weights, self._squared_radii)
        over_rows(
            lambda a, b: power_law.ring_integrals(order[a:b], widths, float(q), *rings, out),
            100 + 2000 * is_new_width,
        )
        return out


def gaussian_masses(
    x: np.ndarray, y: np.ndarray, hx: np.ndarray, hy: np.ndarray, edges: np.ndarray
) -> np.ndarray:
    """Each Gaussian's mass inside a polygon, then its derivatives by (ln hx, ln hy): x, y, xx, xy and yy."""
    x, y, hx, hy, edges = (np.array(values, dtype=float, order="C") for values in (x, y, hx, hy, edges))
    out = np.empty((len(x), 6))
    over_rows(
        lambda a, b: polygon.gaussian_masses(x[a:b], y[a:b], hx[a:b], hy[a:b], edges, out[a:b]),
        np.full(len(x), 600 + 30 * len(edges)),
    )
    return out

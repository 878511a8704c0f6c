"""Integrals of (s + c)^−p, which both the time factor and the spatial factor reduce to.

Each integral comes as six numbers: its value, and its derivatives by (ln c), (p), (ln c, ln c), (ln c, p)
and (p, p).
"""

import math

import numpy as np

from .compiling import kernel
from .vector_math import vector_exp


@kernel
def _exponential_moments(length: float, rate: float) -> tuple[float, float, float]:
    """∫ u^k exp(rate · u) du from 0 to ``length``, for k = 0, 1, 2; smooth through rate = 0."""
    exponent = rate * length
    if abs(exponent) > 0.1:
        grown = math.expm1(exponent)
        zeroth = grown / rate
        first = (length * (grown + 1) - zeroth) / rate
        return zeroth, first, (length * length * (grown + 1) - 2 * first) / rate
    zeroth = first = second = 0.0
    term = length
    for k in range(11):
        zeroth, first, second = zeroth + term / (k + 1), first + term / (k + 2), second + term / (k + 3)
        term *= exponent / (k + 1)
    return zeroth, first * length, second * length * length


@kernel
def _integrate(low: float, high: float, c: float, p: float, out: np.ndarray, row: int) -> None:
    """∫ (s + c)^−p ds from ``low`` to ``high``, through s + c = (low + c) e^u."""
    near, far = low + c, high + c
    log_near, length = math.log(near), math.log1p((high - low) / near)
    zeroth, first, second = _exponential_moments(length, 1 - p)
    at_near = math.exp(-p * log_near)
    at_far = at_near * math.exp(-p * length)
    out[row, 0] = near * at_near * zeroth
    out[row, 1] = c * (at_far - at_near)
    out[row, 2] = -near * at_near * (log_near * zeroth + first)
    out[row, 3] = out[row, 1] - p * c * c * (at_far / far - at_near / near)
    out[row, 4] = -c * ((log_near + length) * at_far - log_near * at_near)
    out[row, 5] = near * at_near * (log_near * log_near * zeroth + 2 * log_near * first + second)


@kernel
def interval_integrals(low: np.ndarray, high: np.ndarray, c: float, p: float, out: np.ndarray) -> None:
    for i in range(len(low)):
        _integrate(low[i], high[i], c, p, out, i)


@kernel
def ring_integrals(
    order: np.ndarray,
    widths: np.ndarray,
    q: float,
    first_rings: np.ndarray,
    offsets: np.ndarray,
    weights: np.ndarray,
    squared_radii: np.ndarray,
    out: np.ndarray,
) -> None:
    """∫∫ (r² + D)^−q over a polygon, from its ring weights, for the sources in ``order``.

    Consecutive sources of one width D share their rings' values, so ``order`` should sort by magnitude.
    """
    values, width_of_value = np.empty((len(squared_radii), 6)), np.full(len(squared_radii), -1.0)
    for j in order:
        s0 = s1 = s2 = s3 = s4 = s5 = 0.0
        for k in range(offsets[j + 1] - offsets[j]):
            ring, w = first_rings[j] + k, weights[offsets[j] + k] / 2
            if width_of_value[ring] != widths[j]:
                _integrate(0.0, squared_radii[ring], widths[j], q, values, ring)
                width_of_value[ring] = widths[j]
            s0, s1, s2 = s0 + w * values[ring, 0], s1 + w * values[ring, 1], s2 + w * values[ring, 2]
            s3, s4, s5 = s3 + w * values[ring, 3], s4 + w * values[ring, 4], s5 + w * values[ring, 5]
        out[j, 0], out[j, 1], out[j, 2], out[j, 3], out[j, 4], out[j, 5] = s0, s1, s2, s3, s4, s5


@kernel
def decaying_sums(
    times: np.ndarray, pulses: np.ndarray, rates: np.ndarray, weights: np.ndarray, out: np.ndarray
) -> None:
    """Follow a sum of decaying exponentials through sorted ``times``, in one sweep.

    At each time a pulse starts that then decays as Σ weights · exp(−rates · lag). Row i gets the value just
    before times[i], and the integral since times[i − 1].
    """
    state = np.zeros(len(rates))
    for i in range(1, len(times)):
        step, value, integral = times[i] - times[i - 1], 0.0, 0.0
        for e in range(len(rates)):
            level, x = state[e] + pulses[i - 1] * weights[e], rates[e] * step
            decay = vector_exp(-x)
            mean = (1 - decay) / x if x > 1e-3 else 1 - x * (1 / 2 - x * (1 / 6 - x / 24))
            state[e] = level * decay if x < 300 else 0.0
            value, integral = value + state[e], integral + level * mean
        out[i, 0], out[i, 1] = value, integral * step

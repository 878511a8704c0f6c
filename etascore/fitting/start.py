"""Start values, worked out from the data in whatever units they have."""

from collections.abc import Mapping

import numpy as np

from ..model.parameters import Parameters
from ..model.sample import Sample


def start_values(sample: Sample) -> Parameters:
    """Typical exponents, with c and d near the shortest delays and distances between successive events.

    mu and k0 are placeholders, since the optimiser solves for them.
    """
    delays = np.diff(sample.time)
    c = _short(delays, sample.window.span / len(sample))
    coefficients = dict.fromkeys(sample.design.names, 0.0)
    if "magnitude" in coefficients:
        coefficients["magnitude"] = 1.0
    if sample.settings.time_only:
        return Parameters(1.0, 1.0, c, 1.1, coefficients=coefficients)
    nearest = np.full(len(sample), np.inf)
    # In a busy catalog, more events come between a parent and its child.
    for lag in range(1, min(6 + len(sample) // 4000, 100)):
        squared = (sample.x[lag:] - sample.x[:-lag]) ** 2 + (sample.y[lag:] - sample.y[:-lag]) ** 2
        nearest[lag:] = np.minimum(nearest[lag:], squared)
    d = _short(nearest[1:], sample.window.area / len(sample))
    return Parameters(1.0, 1.0, c, 1.1, d, 1.5, 0.5, coefficients)


def with_values(parameters: Parameters, values: Mapping[str, float]) -> Parameters:
    """The parameters with some replaced, by name or through alpha. Names that they lack are passed over."""
    merged = {name: values.get(name, value) for name, value in parameters.as_dict().items()}
    if "alpha" in values:
        carrier = "magnitude" if "magnitude" in merged else "gamma"
        merged[carrier] += values["alpha"] - Parameters.of(merged).alpha
    return Parameters.of(merged)


def _short(gaps: np.ndarray, fallback: float) -> float:
    positive = gaps[gaps > 0]
    return float(np.quantile(positive, 0.15)) if len(positive) else fallback

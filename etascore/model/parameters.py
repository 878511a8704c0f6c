"""The model's parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

POSITIVE = ("mu", "k0", "c", "p", "d", "q")
NAMES = (*POSITIVE, "gamma")
SPATIAL = ("d", "q", "gamma")


@dataclass(frozen=True)
class Parameters:
    """λ(t, s) = mu f(s) + Σ k0 exp(η_j) (t − t_j + c)^−p (|s − s_j|² / exp(gamma m_j) + d)^−q.

    ``mu`` is in events a day, ``c`` in days and ``d`` in km². η is the formula's terms times
    ``coefficients``, plus its offsets. The defaults of d, q and gamma give the time-only model.
    """

    mu: float
    k0: float
    c: float
    p: float
    d: float = 1.0
    q: float = 0.0
    gamma: float = 0.0
    coefficients: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, values: Mapping[str, float]) -> "Parameters":
        """From one mapping of parameters and coefficients."""
        return cls(
            **{name: float(value) for name, value in values.items() if name in NAMES},
            coefficients={name: float(value) for name, value in values.items() if name not in NAMES},
        )

    def as_dict(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in NAMES} | dict(self.coefficients)

    @property
    def is_time_only(self) -> bool:
        return self.q == 0

    @property
    def alpha(self) -> float:
        """The productivity exponent: offspring grow as exp(alpha · magnitude)."""
        return self.coefficients.get("magnitude", 0.0) + self.gamma

    def widths(self, m: np.ndarray) -> np.ndarray:
        """D = d exp(gamma m), in km², for magnitudes ``m`` above the threshold."""
        return self.d * np.exp(self.gamma * m)

    def log_weights(self, z: np.ndarray, offset: np.ndarray, m: np.ndarray) -> np.ndarray:
        """ln W, where a source's kernel is W (Δt + c)^−p (r² + D)^−q. ``z`` has a column a coefficient."""
        eta = z @ np.array(list(self.coefficients.values()), dtype=float) + offset
        return math.log(self.k0) + eta + self.q * self.gamma * m

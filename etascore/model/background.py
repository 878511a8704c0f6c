"""The background density f."""

from dataclasses import dataclass

import numpy as np

from .density import KernelDensity
from .sample import Sample


@dataclass(frozen=True, eq=False)
class Background:
    """f = Σ weight_i · Gaussian(target i; bandwidth · multiplier_i) / Σ weight, a density on the plane.

    With no ``bandwidth`` it is constant over the region; in the time-only model that constant is 1. Arrays
    have one entry for each target.
    """

    at_targets: np.ndarray  # f, per km²
    mass: float  # F, the share of f inside the region
    weights: np.ndarray
    multipliers: np.ndarray
    bandwidth: tuple[float, float] | None = None  # km
    neighbours: int | None = None  # k, for the adaptive kind
    floor_km: float | None = None  # the least bandwidth, for the adaptive kind
    leaves_own_out: bool = False  # whether ``at_targets`` omits each target's own kernel

    @classmethod
    def constant(cls, sample: Sample) -> "Background":
        ones = np.ones(len(sample.targets))
        return cls(ones / (1.0 if sample.settings.time_only else sample.window.area), 1.0, ones, ones)

    @property
    def typical_bandwidth(self) -> tuple[float, float] | None:
        """(hx, hy) in km; where events have their own, that of the median event."""
        if self.bandwidth is None:
            return None
        median = float(np.median(self.multipliers))
        return self.bandwidth[0] * median, self.bandwidth[1] * median

    def density(self, sample: Sample, x: np.ndarray, y: np.ndarray, engine: str = "exact") -> np.ndarray:
        """f at points inside the region (km). ``sample`` is the one that this background was built on."""
        if self.bandwidth is None:
            return np.full(len(x), self.at_targets[0])
        places = sample.x[sample.targets], sample.y[sample.targets]
        return KernelDensity(*places, sample.window, engine, self.multipliers).at(
            self.weights, self.bandwidth, x, y
        )

"""The exact engine: every source meets every later target."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..kernels import pairs
from ..kernels.threads import over_rows
from .sample import Sample


@dataclass(frozen=True, eq=False)
class Kernels:
    """Every source's kernel, exp(log_weight) (Δt + c)^−p (r² + width)^−q, with its covariates."""

    log_weights: np.ndarray
    widths: np.ndarray
    c: float
    p: float
    q: float
    d: float  # The widths are d exp(gamma m).
    gamma: float
    covariates: np.ndarray  # sources × covariates

    def shape(self, dtype: type) -> np.ndarray:
        return np.array([self.c, self.p, self.q], dtype=dtype)

    def without_covariates(self) -> "Kernels":
        return replace(self, covariates=self.covariates[:, :0])


class Engine(Protocol):
    """Computes each target's row of pair sums, as ``kernels.pairs`` lays it out."""

    error: float | None  # the rms relative error of λ in the last precise sums, where it approximates

    @property
    def noise(self) -> float:
        """How far log L may be off while searching, for each event."""

    def set_rough(self, is_rough: bool) -> bool:
        """Allow or forbid cheaper sums, which suit the long first steps. True if that changes the sums."""

    def dtype(self, precise: bool) -> type:
        """The precision in which it works."""

    def sums(self, kernels: Kernels, background: np.ndarray, precise: bool) -> np.ndarray:
        """``background`` is each target's background intensity, in the kernels' units."""


class ExactEngine:
    """Searches in float32, which is twice as fast, and gives precise sums in float64."""

    error: float | None = None
    noise = 2e-5

    def __init__(self, sample: Sample) -> None:
        self.targets, self.m = sample.targets, sample.m
        self.place = np.zeros((3, len(sample) + pairs.LANES))
        self.place[0] = pairs.FUTURE
        self.place[0, : len(sample)] = sample.time
        if not sample.settings.time_only:
            self.place[1:, : len(sample)] = sample.x, sample.y

    def set_rough(self, is_rough: bool) -> bool:
        return False

    def dtype(self, precise: bool) -> type:
        return np.float64 if precise else np.float32

    def sums(self, kernels: Kernels, background: np.ndarray, precise: bool) -> np.ndarray:
        traits = self.traits(kernels, self.dtype(precise))
        return self.direct(kernels, traits, self.targets, np.zeros_like(self.targets))

    def traits(self, kernels: Kernels, dtype: type) -> np.ndarray:
        count, z = len(self.m), kernels.covariates.T
        first, second = np.triu_indices(len(z))
        traits: np.ndarray = np.ones(
            (pairs.CHARGE + 1 + len(z) + len(first), self.place.shape[1]), dtype=dtype
        )
        # A whole-numbered scale is exact in float32. Rounding a logarithm would shift equal weights alike.
        scale = np.round(kernels.log_weights)
        charge = np.exp(kernels.log_weights - scale)
        traits[: pairs.CHARGE + 1, :count] = scale, kernels.widths, self.m, charge
        traits[pairs.CHARGE + 1 : pairs.CHARGE + 1 + len(z), :count] = charge * z
        for row, (one, other) in enumerate(zip(first, second, strict=True), pairs.CHARGE + 1 + len(z)):
            traits[row, :count] = charge * z[one] * z[other]
        return traits

    def direct(
        self, kernels: Kernels, traits: np.ndarray, targets: np.ndarray, first_sources: np.ndarray
    ) -> np.ndarray:
        """The sums of ``targets`` (indices of sources) over the sources from ``first_sources`` on."""
        covariates, shape = kernels.covariates.shape[1], kernels.shape(traits.dtype.type)
        sums = np.zeros((len(targets), pairs.sums_per_target(covariates)), dtype=traits.dtype)

        def work(start: int, stop: int) -> None:
            scratch = np.empty(pairs.SCRATCH, dtype=traits.dtype)
            rows = slice(start, stop)
            pairs.direct_sums(
                targets[rows], first_sources[rows], self.place, traits, covariates, shape, scratch, sums[rows]
            )

        over_rows(work, 100 + 3 * (targets - first_sources))
        return sums

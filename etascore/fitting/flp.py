"""Bandwidths by forward predictive likelihood: how well the first k events predict the next one."""

from dataclasses import dataclass

import numpy as np

from ..model.density import KernelDensity
from .newton import maximise

_TOLERANCE = 1e-5
_NOISE_PER_EVENT = {"exact": 1e-9, "fast": 1e-4}
# The first search tries these multiples of its start, since the criterion can have several peaks.
_FIRST_SCALES = (1, 1 / 3, 1 / 9, 1 / 27, 1 / 81)


def running_spread(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted standard deviation of the first 1, 2, … n values."""
    centred = values - np.average(values, weights=weights)
    total = np.cumsum(weights).clip(min=1e-300)
    variance = np.cumsum(weights * centred**2) / total - (np.cumsum(weights * centred) / total) ** 2
    return np.sqrt(variance.clip(min=0))


@dataclass(frozen=True, eq=False)
class Score:
    """The criterion at x = (ln hx, ln hy), with its derivatives."""

    x: np.ndarray
    value: float
    gradient: np.ndarray
    hessian: np.ndarray


class ForwardLikelihood:
    """Σ_k log(mu f_k(s_{k+1}) + g_{k+1}) − mu F_k (t_{k+1} − t_k), over the second half of the targets.

    It is a function of the bandwidths at k = n − 1; those at other k follow sd(k) · k^−0.2. ``days`` counts
    scored days only.
    """

    def __init__(
        self, density: KernelDensity, days: np.ndarray, weights: np.ndarray, mu: float, triggered: np.ndarray
    ) -> None:
        self.density, self.weights = density, weights
        self.known = known = np.arange(len(days) // 2, len(days))
        self.triggered = triggered[known]
        self.rates = mu / np.cumsum(weights)[known - 1].clip(min=1e-12)
        spreads = np.column_stack(
            [running_spread(axis, weights)[known - 1] for axis in (density.x, density.y)]
        )
        sizes = np.log(spreads.clip(min=1e-3 * spreads.max() + 1e-300)) - 0.2 * np.log(known)[:, None]
        self.log_ratios = sizes - sizes[-1]
        # Σ_k F_k Δt_k would cost n² polygon integrals. An event's mass inside the region is nearly linear in
        # ln h over the small range of h, so each event counts once, at the mean ln h of the k that hold it.
        exposures = self.rates * np.diff(days)[known - 1]
        later = np.cumsum(
            (exposures[:, None] * np.column_stack([np.ones(len(known)), self.log_ratios]))[::-1], 0
        )
        holding = np.vstack([later[::-1], np.zeros(3)])[(np.arange(len(days)) + 1 - known[0]).clip(min=0)]
        self.mass_weights = weights * holding[:, 0]
        self.mass_log_ratios = holding[:, 1:] / holding[:, :1].clip(min=1e-300)

    def __call__(self, log_bandwidth: np.ndarray) -> Score:
        density, known = self.density, self.known
        queries = np.column_stack(
            [density.x[known], density.y[known], np.exp(log_bandwidth + self.log_ratios)]
        )
        sums = density.sums(self.weights, queries, known) * self.rates[:, None]
        intensity = (sums[:, 0] + self.triggered).clip(min=1e-300)
        shares = sums[:, 1:] / intensity[:, None]
        mass = density.mass(self.mass_weights, *np.exp(log_bandwidth + self.mass_log_ratios).T)
        by_x, by_y, by_xx, by_xy, by_yy = shares.sum(axis=0) - mass[1:]
        hessian = np.array([[by_xx, by_xy], [by_xy, by_yy]]) - shares[:, :2].T @ shares[:, :2]
        return Score(log_bandwidth, float(np.log(intensity).sum() - mass[0]), np.array([by_x, by_y]), hessian)

    def best_bandwidth(
        self, start: tuple[float, float], limits: tuple[float, float], is_first: bool
    ) -> tuple[float, float]:
        """(hx, hy) in km at the maximum, within ``limits``."""
        lower, upper = np.log([[limits[0]] * 2, [limits[1]] * 2])
        starts = [np.log(np.multiply(start, scale)).clip(lower, upper) for scale in _FIRST_SCALES]
        best = max(map(self, starts if is_first else starts[:1]), key=lambda score: score.value)
        noise = _NOISE_PER_EVENT[self.density.engine] * len(self.known)
        # Within 1e-2 of the top the criterion is quadratic, so the last step needs no further evaluation.
        best, _ = maximise(self, best, (lower, upper), 1e-2 + _TOLERANCE * len(self.known), noise)
        last = best.x
        if (np.linalg.eigvalsh(best.hessian) < 0).all():
            step = -np.linalg.solve(best.hessian, best.gradient)
            if np.abs(step).max() < 0.1 and (lower <= last + step).all() and (last + step <= upper).all():
                last = last + step
        return float(np.exp(last[0])), float(np.exp(last[1]))

"""The log-likelihood, with its analytic gradient and Hessian.

Derivatives are by θ = (ln mu, κ, ln c, ln p, ln d, ln q, gamma, b…). The covariates are centred and scaled
inside, so b is a coefficient per standard deviation and κ is ln k0 at the covariates' means.

The kernels work in ψ = (ln W at the means, ln c, p, ln d, gamma, q, b′…), where a source's kernel is
W (Δt + c)^−p (r² + D)^−q, with D = d exp(gamma m) and ln W = κ + b′z + offset + q gamma m.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..kernels.pairs import FEATURE_SUMS, FEATURES
from .background import Background
from .integrals import time_integrals
from .pair_sums import Engine, Kernels
from .parameters import NAMES, POSITIVE, Parameters
from .sample import Sample

MU, KAPPA, C, P, D, Q, GAMMA = range(len(NAMES))
# The kernels are scaled so that the mean triggered intensity is this, which centres them in float32's range.
_LEVEL = 1e-4
_UPPER = np.triu_indices(FEATURES)


@dataclass(frozen=True, eq=False)
class Triggering:
    """The costly part of the likelihood, which depends on neither mu, κ nor the background.

    All is scaled to one expected triggered event in the window.
    """

    theta: np.ndarray
    is_precise: bool
    log_expected: float  # ln of the expected triggered events at κ = 0
    sums: np.ndarray  # each target's pair sums, to be multiplied by ``unit``
    unit: float
    integral_gradient: np.ndarray  # by θ
    integral_hessian: np.ndarray

    @cached_property
    def intensity(self) -> np.ndarray:
        return self.sums[:, 0].astype(float).clip(min=0) * self.unit


class Likelihood:
    """log L of one sample."""

    def __init__(self, sample: Sample, engine: Engine) -> None:
        self.sample, self.engine = sample, engine
        self.names = (*NAMES, *sample.design.names)
        z, self._offset = sample.covariates
        terms = list(sample.design.names)
        # gamma moves every source's weight, so m is summed as a covariate even if the formula lacks it.
        if "magnitude" not in terms and np.ptp(sample.m) > 0 and not sample.settings.time_only:
            z, terms = np.column_stack([z, sample.m]), [*terms, "magnitude"]
        means, spreads = z.mean(axis=0), z.std(axis=0)
        self._z = (z - means) / spreads
        self._along_m = np.zeros(FEATURES + len(terms))  # how ψ moves when m is added to ln W
        self._along_m[0] = sample.m.mean()
        if "magnitude" in terms:
            self._along_m[FEATURES + terms.index("magnitude")] = sample.m.std()
        count = len(sample.design.names)
        # The reported parameters, the positive ones as logarithms, are this matrix times θ.
        self.to_reported = np.diag(np.concatenate([np.ones(len(NAMES)), 1 / spreads[:count]]))
        self.to_reported[KAPPA, len(NAMES) :] = -(means / spreads)[:count]

    def theta(self, parameters: Parameters) -> np.ndarray:
        values = parameters.as_dict()
        linked = [np.log(values[name] or 1) if name in POSITIVE else values[name] for name in self.names]
        return np.linalg.solve(self.to_reported, linked)

    def parameters(self, theta: np.ndarray) -> Parameters:
        values = self.to_reported @ theta
        values[: len(POSITIVE)] = np.exp(values[: len(POSITIVE)].clip(-700, 700))
        values[Q] = self._exponents(theta)[1]
        return Parameters.of(dict(zip(self.names, values, strict=True)))

    def triggering(self, theta: np.ndarray, background: np.ndarray, precise: bool) -> Triggering:
        """One pass over the pairs. ``background`` is a guess of mu f for each expected triggered event."""
        sample, window = self.sample, self.sample.window
        # The integral must see the very exponents that the pairs see, or their rounding adds up over events.
        p, q = (float(self.engine.dtype(precise)(exponent)) for exponent in self._exponents(theta))
        c, d, gamma = float(np.exp(theta[C])), float(np.exp(theta[D])), float(theta[GAMMA])
        widths = d * np.exp(gamma * sample.m)
        b = theta[len(NAMES) :]
        log_weights = self._z[:, : len(b)] @ b + self._offset + q * gamma * sample.m
        in_time, in_space = (
            time_integrals(sample.time, window.periods, c, p),
            sample.space_integrals(widths, q),
        )
        top = log_weights.max()
        gradient, hessian = self._integral(np.exp(log_weights - top), in_time, in_space)
        total = max(gradient[0], 1e-300)
        volume = _LEVEL * window.length * (1.0 if sample.settings.time_only else window.area)
        kernels = Kernels(
            log_weights - top + np.log(volume) - np.log(total), widths, c, p, q, d, gamma, self._z
        )
        sums = self.engine.sums(kernels, background * volume, precise)
        by_theta = self._by_theta(theta, gradient / total, hessian / total)
        return Triggering(theta, precise, top + np.log(total), sums, 1 / volume, *by_theta)

    def evaluate(
        self, theta: np.ndarray, triggering: Triggering, background: Background
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """log L, its gradient and its Hessian. Only mu and κ may differ from the triggering's θ."""
        mu, expected = np.exp(theta[MU]), np.exp(theta[KAPPA] + triggering.log_expected)
        expected_background = mu * self.sample.window.length * background.mass
        intensity = mu * background.at_targets + expected * triggering.intensity
        per_sum = expected * triggering.unit / intensity
        gradient, hessian = np.zeros(len(theta)), np.zeros((len(theta), len(theta)))
        totals = np.zeros(triggering.sums.shape[1])
        to_scores = self._jacobian(theta) * self._feature_factors(theta)[:, None]
        first_order = np.r_[:FEATURES, FEATURE_SUMS + FEATURES * np.arange(self._z.shape[1])]
        for start in range(0, len(intensity), 8192):  # In parts, to spare memory.
            rows = slice(start, start + 8192)
            sums = triggering.sums[rows].astype(float)
            totals += per_sum[rows] @ sums
            scores = (sums[:, first_order] * per_sum[rows, None]) @ to_scores
            scores[:, MU] = mu * background.at_targets[rows] / intensity[rows]
            gradient[MU] += scores[:, MU].sum()
            hessian -= scores.T @ scores
        gradient[MU] -= expected_background
        hessian[MU, MU] += gradient[MU]
        pair_gradient, pair_hessian = self._by_theta(theta, *self._unpack(theta, totals))
        gradient += pair_gradient - expected * triggering.integral_gradient
        hessian += pair_hessian - expected * triggering.integral_hessian
        return float(np.log(intensity).sum() - expected_background - expected), gradient, hessian

    def _exponents(self, theta: np.ndarray) -> tuple[float, float]:
        return float(np.exp(theta[P])), 0.0 if self.sample.settings.time_only else float(np.exp(theta[Q]))

    def _feature_factors(self, theta: np.ndarray) -> np.ndarray:
        """The derivative of a kernel's logarithm by each ψ is its feature, or covariate, times this."""
        p, q = self._exponents(theta)
        return np.concatenate([[1, -p, -1, -q, -q, -1], np.ones(self._z.shape[1])])

    def _unpack(self, theta: np.ndarray, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradient and Hessian by ψ that a row of pair sums holds."""
        count, (p, q) = self._z.shape[1], self._exponents(theta)
        products = np.zeros((FEATURES + count, FEATURES + count))
        products[_UPPER] = totals[: FEATURE_SUMS - 1]
        with_covariates, between_covariates = np.split(totals[FEATURE_SUMS:], [FEATURES * count])
        products[:FEATURES, FEATURES:] = with_covariates.reshape(count, FEATURES).T
        products[FEATURES:, FEATURES:][np.triu_indices(count)] = between_covariates
        factors = self._feature_factors(theta)
        hessian = products * np.outer(factors, factors)
        # So far the products of first derivatives of ln K; now its second derivatives.
        _, u, _, v, vm, _ = products[0, :FEATURES]
        hessian[1, 1:3] -= p * (u - products[1, 1]), u
        hessian[3, 3:6] -= q * (v - products[3, 3]), q * (vm - products[3, 4]), v
        hessian[4, 4:6] -= q * (totals[FEATURE_SUMS - 1] - products[4, 4]), vm
        return products[0] * factors, _mirrored(hessian)

    def _integral(
        self, weights: np.ndarray, in_time: np.ndarray, in_space: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The gradient and Hessian by ψ of Σ W A B. The gradient's first entry is that sum itself."""
        m, z = self.sample.m, self._z
        with_time, with_space = weights * in_time[:, 0], weights * in_space[:, 0]
        by_space = np.column_stack([in_space[:, 1], in_space[:, 1] * m, in_space[:, 2]])
        first = np.column_stack([in_time[:, :3] * with_space[:, None], by_space * with_time[:, None]])
        hessian = np.zeros((FEATURES + z.shape[1], FEATURES + z.shape[1]))
        hessian[0, :FEATURES] = first.sum(axis=0)
        hessian[:FEATURES, FEATURES:] = first.T @ z
        hessian[FEATURES:, FEATURES:] = (z * first[:, :1]).T @ z
        hessian[1, 1], hessian[1, 2], hessian[2, 2] = with_space @ in_time[:, 3:]
        hessian[1:3, 3:6] = (in_time[:, 1:3] * weights[:, None]).T @ by_space
        hessian[3, 3], hessian[3, 5], hessian[5, 5] = with_time @ in_space[:, 3:]
        hessian[3, 4], hessian[4, 5] = (with_time * m) @ in_space[:, 3:5]
        hessian[4, 4] = (with_time * m * m) @ in_space[:, 3]
        return hessian[0].copy(), _mirrored(hessian)

    def _jacobian(self, theta: np.ndarray) -> np.ndarray:
        """∂ψ / ∂θ."""
        (p, q), count = self._exponents(theta), len(theta) - len(NAMES)
        jacobian = np.zeros((len(self._along_m), len(theta)))
        jacobian[range(FEATURES), [KAPPA, C, P, D, GAMMA, Q]] = 1, 1, p, 1, 1, q
        jacobian[FEATURES : FEATURES + count, len(NAMES) :] = np.eye(count)
        jacobian[:, [Q, GAMMA]] += np.outer(self._along_m, [q * theta[GAMMA], q])
        return jacobian

    def _by_theta(
        self, theta: np.ndarray, gradient: np.ndarray, hessian: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The chain rule from ψ to θ."""
        jacobian = self._jacobian(theta)
        slope, curvature = gradient @ jacobian, jacobian.T @ hessian @ jacobian
        curvature[[P, Q], [P, Q]] += slope[[P, Q]]
        curvature[[Q, GAMMA], [GAMMA, Q]] += self._exponents(theta)[1] * gradient @ self._along_m
        return slope, curvature


def _mirrored(upper: np.ndarray) -> np.ndarray:
    return np.triu(upper) + np.triu(upper, 1).T

"""What a user must know before trusting a fit's numbers."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from .backgrounds import bandwidth_limits, has_kernels

if TYPE_CHECKING:
    from .result import Fit


def cautions(fit: "Fit") -> Iterator[str]:
    if not fit.converged:
        yield (
            f"The fit had not converged after {len(fit.rounds)} rounds: allow more rounds, "
            "or fix the parameters that the data do not settle."
        )
    kernel_options = ("thinning", "bandwidth_multipliers", "start_weights")
    idle = [option.replace("_", " ") for option in kernel_options if getattr(fit.settings, option)]
    if idle and not has_kernels(fit.sample):
        yield f"This background has no kernels, so these options had no effect: {', '.join(idle)}."
    if not shows_clustering(fit):
        yield (
            "The events show no clear clustering: the background alone explains them about as well, "
            "so the triggering parameters mean little."
        )
    if limited := fit.uncertainty.at_limit:
        yield (
            f"At a limit of the allowed range, and so with no standard error: {', '.join(limited)}. "
            "Fix each at a sensible value, or use more events."
        )
    if fit.uncertainty.covariance is None:
        yield (
            "The information matrix is not positive definite, so there are no standard errors: "
            "fix a parameter, remove a term, or use more events."
        )
    for name, reach in (("p", "time"), ("q", "distance")):
        if 0 < (value := getattr(fit.parameters, name)) <= 1:
            yield (
                f"{name} = {value:.4g} is not above 1, so offspring never stop adding up with {reach}: "
                f"the model holds inside this window only. To extrapolate, fix {name} above 1."
            )
    if fit.background.bandwidth is not None and fit.background.neighbours is None:
        lowest, highest = bandwidth_limits(fit.sample)
        if min(fit.background.bandwidth) <= lowest * (1 + 1e-6):
            yield f"A bandwidth is held at its least value, {lowest:.3g}, set by the epicentres' precision."
        axes = zip("xy", fit.background.bandwidth, strict=True)
        if flat := [axis for axis, width in axes if width >= highest * (1 - 1e-6)]:
            yield (
                f"The background is even along {' and '.join(flat)}, where its bandwidth is held at its "
                f"greatest value. Only {fit.background.mass:.1%} of it lies in the region, so mu overstates "
                "the rate there: try the adaptive or the constant background."
            )


def shows_clustering(fit: "Fit") -> bool:
    """Whether the model beats its own background alone, by BIC."""
    count, background = fit.target_count, fit.background
    rate = count / (fit.window.length * background.mass)
    alone = np.log(rate * background.at_targets.clip(min=1e-300)).sum() - count
    return bool(2 * (fit.log_likelihood - alone) > np.log(count) * max(fit.free_count - 1, 0))

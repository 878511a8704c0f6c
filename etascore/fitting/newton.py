"""Newton's method in a trust region, within bounds.

SciPy has trust-region Newton without bounds, and bounds without Newton's few steps. Neither can start from
a point that is already evaluated, which here saves a pass over all pairs in every round.
"""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

_MOST_STEPS = 150
_SMALLEST_RADIUS = 1e-7
_LARGEST_RADIUS = 4.0


class Evaluated(Protocol):
    """A point and the function there. A unit of any coordinate should be a large but sensible step."""

    @property
    def x(self) -> np.ndarray: ...
    @property
    def value(self) -> float: ...
    @property
    def gradient(self) -> np.ndarray: ...
    @property
    def hessian(self) -> np.ndarray: ...


Point = TypeVar("Point", bound=Evaluated)


def maximise(
    evaluate: Callable[[np.ndarray], Point],
    start: Point,
    bounds: tuple[np.ndarray, np.ndarray],
    tolerance: float,
    noise: float = 0.0,
) -> tuple[Point, bool]:
    """The best point found, and whether a further step would gain under ``tolerance``.

    ``noise`` is the error of the function's values. Smaller gains are judged by the gradients instead.
    """
    point, radius = start, 1.0
    for _ in range(_MOST_STEPS):
        if _gain(point, newton_step(point, bounds, 1.0)) <= tolerance:
            return point, True
        if radius < _SMALLEST_RADIUS:
            break
        step = newton_step(point, bounds, radius)
        promised, trial = _gain(point, step), evaluate((point.x + step).clip(*bounds))
        gained = trial.value - point.value
        if not (np.isfinite(gained) and np.isfinite(trial.hessian).all()):
            gained = -np.inf
        elif promised < noise and gained > -noise:
            gained = float((point.gradient + trial.gradient) @ step / 2)
        length = float(np.linalg.norm(step))
        if gained > 0:
            point = trial
        if gained <= promised / 4:
            radius = length / 4
        elif gained > promised * 3 / 4:
            radius = min(max(radius, 2 * length), _LARGEST_RADIUS)
    return point, False


def _gain(point: Evaluated, step: np.ndarray) -> float:
    return float(point.gradient @ step + step @ point.hessian @ step / 2)


def newton_step(point: Evaluated, bounds: tuple[np.ndarray, np.ndarray], radius: float) -> np.ndarray:
    """The best step of the quadratic model, shortened to end at the first bound in its way."""
    below, above = bounds[0] - point.x, bounds[1] - point.x
    at_lower, at_upper = below > -1e-9, above < 1e-9
    held = (at_lower & (point.gradient < 0)) | (at_upper & (point.gradient > 0))
    while not held.all():
        step, free = np.zeros(len(held)), ~held
        step[free] = _ball_step(point.gradient[free], point.hessian[np.ix_(free, free)], radius)
        blocked = (at_lower & (step < 0)) | (at_upper & (step > 0))
        if not blocked.any():
            room = np.where(step > 0, above, below)[step != 0] / step[step != 0]
            return step * room.min(initial=1.0)
        held |= blocked
    return np.zeros(len(held))


def _ball_step(gradient: np.ndarray, hessian: np.ndarray, radius: float) -> np.ndarray:
    """Newton's step, damped until it climbs and is no longer than ``radius`` (Moré and Sorensen, 1983)."""
    curvatures, axes = np.linalg.eigh(-hessian)
    slopes = gradient @ axes
    damping = max(0.0, -curvatures[0]) + 1e-12 * max(np.abs(curvatures).max(), 1.0)
    for _ in range(60):
        step = slopes / (curvatures + damping)
        length = np.linalg.norm(step)
        if length <= 1.05 * radius:
            break
        damping += (length / radius - 1) * length**2 / (step**2 / (curvatures + damping)).sum()
    return axes @ step

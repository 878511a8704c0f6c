"""Where background events fall. Each kind draws points in km from a density on the plane."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import shapely


class Places(Protocol):
    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Rows of (x, y)."""


def choose(weights: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Indices, each with a chance in proportion to its weight."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals[:-1], random.random(count) * totals[-1], side="right")


@dataclass(frozen=True, eq=False)
class Uniform:
    polygon: shapely.Geometry

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        corners = shapely.get_coordinates(self._triangles).reshape(-1, 4, 2)[:, :3]
        chosen = corners[choose(shapely.area(self._triangles), count, random)]
        return np.einsum("nc,ncd->nd", random.dirichlet([1, 1, 1], count), chosen)

    @cached_property
    def _triangles(self) -> np.ndarray:
        return shapely.get_parts(shapely.constrained_delaunay_triangles(self.polygon))


@dataclass(frozen=True, eq=False)
class Spots:
    """Gaussians, with a row of ``centres`` and of ``widths`` (x, y) for each."""

    centres: np.ndarray
    widths: np.ndarray
    weights: np.ndarray

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        chosen = choose(self.weights, count, random)
        return self.centres[chosen] + self.widths[chosen] * random.standard_normal((count, 2))


@dataclass(frozen=True, eq=False)
class AlongLines:
    """Evenly along straight ``segments`` (segment × end × axis), blurred by a Gaussian of ``width``."""

    segments: np.ndarray
    width: float

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        starts, steps = self.segments[:, 0], self.segments[:, 1] - self.segments[:, 0]
        chosen = choose(np.hypot(*steps.T), count, random)
        on_line = starts[chosen] + steps[chosen] * random.random((count, 1))
        return on_line + self.width * random.standard_normal((count, 2))


@dataclass(frozen=True, eq=False)
class Mixture:
    """``share`` of the events from ``second``, and the rest from ``first``."""

    first: Places
    second: Places
    share: float

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        seconds = random.binomial(count, self.share)
        points = np.vstack([self.first.draw(count - seconds, random), self.second.draw(seconds, random)])
        return points[random.permutation(count)]

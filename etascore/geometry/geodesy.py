"""Distances on the WGS 84 ellipsoid, in km. Searches run in three dimensions, where 180° is no edge."""

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

WGS84 = pyproj.Geod(ellps="WGS84")

_PIECE_KM = (0.5, 5.0)
_MOST_PIECES = 2_000_000
_PAIRS_AT_ONCE = 400_000
_NEIGHBOURS = (3, 12, 64, 1024)


def cartesian(longitude: ArrayLike, latitude: ArrayLike) -> np.ndarray:
    """Rows of Earth-centred x, y, z for points on the surface."""
    east, north = np.radians(longitude), np.radians(latitude)
    radius = WGS84.a / 1000 / np.sqrt(1 - WGS84.es * np.sin(north) ** 2)
    ring = radius * np.cos(north)
    return np.column_stack(
        [ring * np.cos(east), ring * np.sin(east), radius * (1 - WGS84.es) * np.sin(north)]
    )


def geodesic_km(lon1: np.ndarray, lat1: np.ndarray, lon2: np.ndarray, lat2: np.ndarray) -> np.ndarray:
    """The length of the shortest path between each pair of points."""
    return np.asarray(WGS84.inv(lon1, lat1, lon2, lat2)[2]) / 1000


def nearest_line(
    longitude: np.ndarray, latitude: np.ndarray, lines: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each point, the geodesic distance to the nearest of some shapely lines, and that line's index.

    A line runs along the geodesic between its vertices, so it takes the short way across longitude 180.
    """
    chain = _Chain(lines)
    points = cartesian(longitude, latitude)
    feet, vertex = np.empty_like(points), np.empty(len(points), dtype=int)
    unsure = np.arange(len(points))
    for neighbours in _NEIGHBOURS:
        sure = np.empty(len(unsure), dtype=bool)
        for start in range(0, len(unsure), _PAIRS_AT_ONCE // neighbours):
            batch = slice(start, start + _PAIRS_AT_ONCE // neighbours)
            rows = unsure[batch]
            feet[rows], vertex[rows], sure[batch] = chain.closest(points[rows], neighbours)
        unsure = unsure[~sure]
    x, y, z = feet.T
    foot_latitude = np.degrees(np.arctan2(z, (1 - WGS84.es) * np.hypot(x, y)))
    return geodesic_km(longitude, latitude, np.degrees(np.arctan2(y, x)), foot_latitude), chain.line[vertex]


class _Chain:
    """Lines cut into pieces so short that their chords lie on the surface, with a tree of the vertices."""

    def __init__(self, lines: np.ndarray) -> None:
        corners, line = shapely.get_coordinates(lines, return_index=True)
        # Each corner leads to the next; a line's last corner leads to itself.
        goals = corners[np.arange(len(line)) + np.append(line[1:] == line[:-1], False)]
        azimuth, _, metres = WGS84.inv(*corners.T, *goals.T)
        km = metres / 1000
        self.longest = max(float(np.clip(np.median(km), *_PIECE_KM)), km.sum() / _MOST_PIECES)
        pieces = np.maximum(np.ceil(km / self.longest), 1).astype(int)
        corner = np.repeat(np.arange(len(line)), pieces)
        share = (np.arange(len(corner)) - (np.cumsum(pieces) - pieces)[corner]) / pieces[corner]
        east, north, _ = WGS84.fwd(
            corners[corner, 0], corners[corner, 1], azimuth[corner], metres[corner] * share
        )
        self.vertices, self.line = cartesian(east, north), line[corner]
        self.steps = np.diff(self.vertices, axis=0, append=self.vertices[-1:])
        self.steps[:-1][self.line[1:] != self.line[:-1]] = 0
        self.squared_lengths = np.maximum((self.steps**2).sum(axis=1), 1e-30)
        self.tree = KDTree(self.vertices, balanced_tree=False, compact_nodes=False)

    def closest(self, points: np.ndarray, neighbours: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The closest spot on the pieces at each point's nearest vertices, its piece, and whether it is sure.

        A piece at distance d has an end within √(d² + (length / 2)²), so no farther vertex can do better.
        """
        reach, near = self.tree.query(points, k=np.arange(1, min(neighbours, len(self.vertices)) + 1))
        pieces = np.hstack([near, np.maximum(near - 1, 0)])
        offsets, steps = points[:, None] - self.vertices[pieces], self.steps[pieces]
        along = np.clip(np.einsum("ijk,ijk->ij", offsets, steps) / self.squared_lengths[pieces], 0, 1)
        offsets -= along[..., None] * steps
        squared = np.einsum("ijk,ijk->ij", offsets, offsets)
        best = np.arange(len(points)), squared.argmin(axis=1)
        sure = reach[:, -1] ** 2 >= squared[best] + (self.longest / 2) ** 2
        return points - offsets[best], pieces[best], sure | (neighbours >= len(self.vertices))

"""Map projections between longitude/latitude and the model's kilometres."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
from numpy.typing import ArrayLike

# The radius that the papers and etasFLP use.
KM_PER_DEGREE = 6371.3 * np.pi / 180


def unwrap_longitude(longitude: ArrayLike, centre: float) -> np.ndarray:
    """Longitudes shifted by whole turns to lie within 180° of ``centre``; those that do are unchanged."""
    values = np.asarray(longitude, dtype=float)
    return values - 360 * np.round((values - centre) / 360)


@dataclass(frozen=True)
class Projection:
    """``local`` (Lambert azimuthal equal-area on WGS 84), ``equirectangular`` or ``none``.

    ``longitude`` and ``latitude`` give the centre in degrees. Every kind is continuous across longitude 180.
    """

    kind: str
    longitude: float = 0.0
    latitude: float = 0.0

    @property
    def is_geographic(self) -> bool:
        return self.kind != "none"

    @cached_property
    def _equal_area(self) -> pyproj.Proj:
        return pyproj.Proj(proj="laea", lon_0=self.longitude, lat_0=self.latitude, ellps="WGS84", units="km")

    def forward(self, longitude: ArrayLike, latitude: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Degrees to km. Under ``none`` the coordinates pass through."""
        east, north = np.array(longitude, dtype=float), np.array(latitude, dtype=float)
        if self.kind == "local":
            east, north = self._equal_area(east, north)
        elif self.kind == "equirectangular":
            east, north = unwrap_longitude(east, self.longitude) * KM_PER_DEGREE, north * KM_PER_DEGREE
        return np.asarray(east), np.asarray(north)

    def inverse(self, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Km to degrees, with longitudes from −180 to 180."""
        east, north = np.array(x, dtype=float), np.array(y, dtype=float)
        if self.kind == "local":
            east, north = self._equal_area(east, north, inverse=True)
        elif self.kind == "equirectangular":
            east, north = unwrap_longitude(east / KM_PER_DEGREE, 0.0), north / KM_PER_DEGREE
        return np.asarray(east), np.asarray(north)

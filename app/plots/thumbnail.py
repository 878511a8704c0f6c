"""A small SVG map of a catalog, light enough for the first page."""

import numpy as np
import pandas as pd
import shapely
from markupsafe import Markup

from etascore.geometry.projection import KM_PER_DEGREE
from etascore.geometry.region import Region

from .coastlines import outlines

_WIDTH, _HEIGHT = 260, 104
_MOST_EVENTS = 450


def thumbnail(events: pd.DataFrame, with_land: bool = True) -> Markup:
    """The largest events of a geographic catalog, over the land. The page's styles colour it."""
    region = Region.around(events["longitude"], events["latitude"])
    projection = region.projection()
    _, bottom, _, top = region.projected(projection).bounds
    pixels_per_km = _HEIGHT / (top - bottom)

    def pixels(points: np.ndarray) -> np.ndarray:
        return points * [pixels_per_km, -pixels_per_km] + [_WIDTH / 2, _HEIGHT / 2]

    outline = ""
    if with_land:
        (east, north), reach = region.centre, _WIDTH / pixels_per_km / KM_PER_DEGREE
        land = outlines(projection, (east - reach, north - reach / 3, east + reach, north + reach / 3)).land
        rings = shapely.get_rings(shapely.get_parts(shapely.transform(land, pixels).simplify(0.3)))
        outline = "".join("M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in ring.coords) + "Z" for ring in rings)
    largest = events.nlargest(_MOST_EVENTS, "magnitude")
    centres = pixels(np.column_stack(projection.forward(largest["longitude"], largest["latitude"])))
    radii = 0.8 + 0.9 * (largest["magnitude"] - largest["magnitude"].min())
    circle = Markup('<circle cx="{:.1f}" cy="{:.1f}" r="{:.1f}"/>')
    circles = Markup("").join(
        circle.format(x, y, radius) for (x, y), radius in zip(centres, radii, strict=True)
    )
    return Markup(
        '<svg class="thumbnail" viewBox="0 0 {} {}" preserveAspectRatio="xMidYMid slice" aria-hidden="true">'
        '<path class="land" fill-rule="evenodd" d="{}"/><g class="events">{}</g></svg>'
    ).format(_WIDTH, _HEIGHT, outline, circles)

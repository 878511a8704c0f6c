"""Events on a map: circles sized by magnitude, or a datashaded image where there are too many for that."""

from functools import cache
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import HoverTool
from numpy.typing import ArrayLike

from .basemap import Basemap
from .style import BLUE, MANY_POINTS, SEQUENTIAL, plain

_LARGEST_SHOWN = 300  # circles on top of a datashaded image
_HOVER_ROWS = {"time": "Time", "magnitude": "Magnitude", "depth": "Depth (km)"}


def marker_sizes(magnitudes: ArrayLike) -> np.ndarray:
    """Diameters in pixels, from 3 for the smallest events to 22 for the largest of a wide range."""
    values = np.asarray(magnitudes, dtype=float)
    if len(values) == 0:
        return values
    return 3 + 19 * ((values - values.min()) / max(np.ptp(values), 3.0)) ** 1.7


def event_points(
    basemap: Basemap, events: pd.DataFrame, colour: ArrayLike | None = None, label: str = "", **options: Any
) -> hv.Points:
    """A circle for each event, coloured by one number an event if given, which ``label`` names.

    The dimension ``row`` is each event's position in ``events``. ``options`` are those of hv.Points.
    """
    x, y = basemap.xy(events)
    sizes = marker_sizes(events["magnitude"]) if "magnitude" in events else np.full(len(events), 4.0)
    data = {"x": x, "y": y, "size": sizes, "row": np.arange(len(events))}
    data |= {name: _plain_values(events[name]) for name in _HOVER_ROWS if name in events}
    is_dated = data["time"].dtype.kind == "M"
    rows = [(title, f"@{name}") for name, title in _HOVER_ROWS.items() if name in events]
    rows[0] = ("Time", "@time{%F %T} UTC" if is_dated else "@time")
    style: dict[str, Any] = {"color": BLUE}
    if colour is not None:
        data["value"] = np.asarray(colour, dtype=float)
        rows += [] if label in _HOVER_ROWS.values() else [(label.replace("@", "@\u200b"), "@value")]
        style = {"color": "value", **_colour_bar(label)}
    hover = HoverTool(
        tooltips=rows, formatters={"@time": "datetime"} if is_dated else {}, visible=False, limit=3
    )
    style |= {"size": "size", "fill_alpha": 0.7, "line_color": "#7d8896", "line_width": 0.4, "tools": [hover]}
    return hv.Points(data, ["x", "y"], list(data)[2:]).opts(**{**style, **options})


def event_layer(
    basemap: Basemap, events: pd.DataFrame, colour: ArrayLike | None = None, label: str = "", **options: Any
) -> Any:
    """``event_points`` for any number of events.

    Large catalogs become an image of counts (or of the mean colour) that is redrawn on zooming, with the
    largest events on top. Call ``prepare_for`` first, off the event loop.
    """
    if len(events) <= MANY_POINTS:
        return event_points(basemap, events, colour, label, **options)
    x, y = basemap.xy(events)
    values = np.ones(len(events)) if colour is None else np.asarray(colour, dtype=float)
    image = shaded(hv.Points({"x": x, "y": y, "value": values}, vdims="value"), mean=colour is not None)
    scale: dict[str, Any] = {name: options[name] for name in ("cmap", "clim") if name in options}
    image = image.opts(**{**_colour_bar(label if colour is not None else "Events in a pixel"), **scale})
    return image * largest_rings(basemap, events) if "magnitude" in events else image


def largest_rings(basemap: Basemap, events: pd.DataFrame) -> hv.Points:
    """The largest events, to lay over a datashaded image."""
    return event_points(basemap, events.nlargest(_LARGEST_SHOWN, "magnitude"), fill_alpha=0, line_width=1)


def shaded(points: Any, mean: bool = False) -> hv.DynamicMap:
    """Points, or a DynamicMap of them, as an image of counts; or of the mean of their dimension ``value``."""
    import datashader
    from holoviews.operation.datashader import rasterize

    aggregator = datashader.mean("value") if mean else datashader.count()
    image = rasterize(points, aggregator=aggregator, pixel_ratio=0.5)
    return image.opts(
        cmap=SEQUENTIAL, cnorm="linear" if mean else "eq_hist", clipping_colors={"NaN": "transparent"}
    )


def prepare_for(count: int) -> None:
    """Have datashader compile its loops, which takes seconds, if that many events will need them."""
    if count > MANY_POINTS:
        _compile_datashader()


@cache
def _compile_datashader() -> None:
    points = hv.Points({name: np.array([0.0, 1.0]) for name in ("x", "y", "value")}, vdims="value")
    for mean in (False, True):
        shaded(points, mean)[()]


def _colour_bar(label: str) -> dict[str, Any]:
    return {"cmap": SEQUENTIAL, "colorbar": True, "clabel": plain(label), "colorbar_opts": {"width": 10}}


def _plain_values(column: pd.Series) -> np.ndarray:
    is_dated = pd.api.types.is_datetime64_any_dtype(column)
    return column.to_numpy("datetime64[ms]" if is_dated else float)

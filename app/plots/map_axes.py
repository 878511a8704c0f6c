"""What turns a Bokeh figure in km into a map: true shape, axes in degrees and a scale bar."""

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from bokeh.models import BoxZoomTool, CustomJS, CustomJSTicker, CustomJSTickFormatter, WheelZoomTool
from bokeh.models.annotations.legends import ScaleBar

from etascore.geometry.projection import Projection, unwrap_longitude

from .coastlines import Bounds
from .style import GREY

DEGREE_STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 90)
_TABLE_SIZE = 33


@cache
def _script(name: str) -> str:
    return (files("etas_explorer.assets") / "scripts" / f"{name}.js").read_text(encoding="utf-8")


def keep_shape(figure: Any, home: Bounds) -> None:
    """Equal scales on both axes at any size of card, with ``home`` in view at the start."""
    fill = CustomJS(args={"plot": figure, "home": list(home)}, code=_script("map-aspect"))
    figure.js_on_change("inner_width", fill)
    figure.js_on_change("inner_height", fill)
    for tool in figure.select(BoxZoomTool):
        tool.match_aspect = True
    for tool in figure.select(WheelZoomTool):
        tool.zoom_on_axis = False


def label_in_degrees(figure: Any, projection: Projection, reach: Bounds, graticule: float) -> None:
    """Ticks where round meridians and parallels meet the frame, wherever the map goes within ``reach``."""
    steps = [step for step in DEGREE_STEPS if step < graticule] + [
        graticule * n for n in (1, 2, 3, 5, 10, 30)
    ]
    spans = [reach[0], reach[2]], [reach[1], reach[3]]
    x, y = np.meshgrid(*(np.linspace(low, high, _TABLE_SIZE) for low, high in spans))
    with np.errstate(invalid="ignore"):
        longitude, latitude = projection.inverse(x, y)
        longitude = unwrap_longitude(longitude, projection.longitude)
    for axis, degrees, (along, across), other, sides in (
        (figure.xaxis[0], longitude, spans, figure.y_range, "WE"),
        (figure.yaxis[0], latitude.T, spans[::-1], figure.x_range, "SN"),
    ):
        table = list(np.where(np.isfinite(degrees), degrees, np.nan).astype(np.float32))
        args = {"degrees": table, "along": along, "across": across, "other": other}
        args |= {"sides": sides, "steps": steps}
        code = _script("map-degrees")
        axis.ticker = CustomJSTicker(
            args=args, major_code=code + "return ticksBetween(cb_data.start, cb_data.end)"
        )
        axis.formatter = CustomJSTickFormatter(args=args, code=code + "return labelAt(tick)")
        axis.update(visible=True, axis_label=None)


def add_scale_bar(figure: Any, projection: Projection) -> None:
    """The equirectangular projection is true to scale only from south to north, so its bar stands upright."""
    is_level = projection.kind == "local"
    bar = ScaleBar(
        range=figure.x_range if is_level else figure.y_range,
        unit="km",
        orientation="horizontal" if is_level else "vertical",
        location="bottom_left",
        bar_length=0.15,
        bar_line_color=GREY,
        label_text_color=GREY,
        label_text_font_size="12px",
        label_text_font_style="bold",
        background_fill_alpha=0,
        border_line_alpha=0,
        margin=4,
    )
    figure.add_layout(bar)

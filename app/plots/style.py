"""The look that all plots share.

Colours are of middle lightness, so that one plot serves the light theme, the dark theme and paper; the page
restyles axes and backgrounds itself. Hues follow Okabe and Ito's set, which colour-blind readers tell apart.
"""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
from bokeh.models import WheelZoomTool

hv.Store.set_current_backend("bokeh")
hv.renderer("bokeh").webgl = False  # slower to first paint, and browsers allow few WebGL canvases

BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#2b83c6", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
GREY = "#7d8896"  # for reference lines, and for whatever is left out
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY)
OBSERVED, MODEL = BLUE, RED
BACKGROUND, TRIGGERED = GREEN, ORANGE

for _element in (hv.Curve, hv.Scatter, hv.Points, hv.Area, hv.Spread):
    hv.Store.options("bokeh")[_element.__name__] = hv.Options("style", color=hv.Cycle(list(SERIES)))

SEQUENTIAL = "viridis"
INTENSITY = "inferno"
DIVERGING = "RdBu_r"  # centre it with symmetric=True

# Above this many points, draw through datashader.
MANY_POINTS = 20_000

# Only the buttons cover the plot, and not a band as wide as it is.
_FLOATING_TOOLBAR = """
    :host(.bk-inner) { background: none; opacity: 1; pointer-events: none; }
    :host(.bk-inner) > * { background-color: var(--surface, white); pointer-events: auto; }
"""


def plain(label: str) -> str:
    """A user's words for an axis, a legend or a title, where Bokeh would read ``$$`` or ``\\(`` as TeX."""
    return label.replace("$$", "$\u200b$").replace("\\", "\\\u200b")


def styled(plot: Any, height: int = 280, **options: Any) -> Any:
    """The finishing touch for any element, overlay or DynamicMap: it fills its card's width."""
    hooks = [_tidy, *options.pop("hooks", ())]
    shared = {"responsive": True, "show_grid": True, "toolbar": "above", "active_tools": ["pan"], "title": ""}
    return plot.opts(**{**shared, "height": height, "hooks": hooks, **options})


def _tidy(plot: Any, _: Any) -> None:
    figure = plot.state
    figure.toolbar.logo = None
    figure.toolbar.autohide = True
    figure.toolbar_inner = True
    figure.toolbar.stylesheets = [_FLOATING_TOOLBAR]
    figure.min_border_right = 16
    # The card has better downloads than the save tool, and a bare wheel must scroll the page.
    figure.toolbar.tools = [tool for tool in figure.toolbar.tools if type(tool).__name__ != "SaveTool"]
    for wheel in figure.select(WheelZoomTool):
        wheel.modifiers = {"ctrl": True}
        wheel.description = "Zoom with Ctrl and the wheel"
        figure.toolbar.active_scroll = wheel

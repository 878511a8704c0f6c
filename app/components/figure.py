"""Plots on the page."""

from collections.abc import Sequence
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from .html import script
from .layout import card, columns
from .transfer import file_stem


class ExportButtons(JSComponent):
    title = param.String()
    filename = param.String()

    _esm = script("figure-export")


def plot_pane(plot: Any = None) -> pn.pane.HoloViews:
    """To change a plot, give it a DynamicMap: that updates in place, and is far quicker than a new pane."""
    return pn.pane.HoloViews(plot, sizing_mode="stretch_width", linked_axes=False, margin=0)


def figure_card(
    title: str, *children: Any, subtitle: str = "", actions: Sequence[Any] = (), **params: Any
) -> pn.Column:
    """A card whose plots download as one PNG or SVG.

    A child is a HoloViews plot, a list of plots to set side by side, or any other view; plots inside other
    views are saved too.
    """

    def view(child: Any) -> Any:
        if isinstance(child, list):
            return columns(*map(view, child))
        return plot_pane(child) if pn.pane.HoloViews.applies(child) else child

    export = ExportButtons(title=title, filename=file_stem(title), margin=0)
    return card(title, *map(view, children), subtitle=subtitle, actions=[*actions, export], **params)

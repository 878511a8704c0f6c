"""Costs of the libraries that one tab bears, and that a class of tabs on one event loop does not."""

import gc
from functools import cache
from typing import Any

import panel_material_ui as pmui
from bokeh.core.property.descriptors import PropertyDescriptor
from panel.io import document
from panel.util import edit_readonly

_UNKNOWN = object()
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def ignore_other_tabs(page: pmui.Page) -> None:
    """Material links each page to the whole server's ``busy`` flag, which we never show.

    Any click in any tab would then update every page twice, and the link would keep closed tabs in memory.
    """
    with edit_readonly(page):
        page.busy = False  # a plain value ends the link


def collect_garbage_seldom() -> None:
    """A page is a hundred thousand small objects, and by default Python looks for garbage every 700.

    Panel adds a full collection, which halts everyone, for each closed tab: ``memory`` does that in time.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    document._garbage_collect = lambda: None


@cache  # once only
def remember_plain_defaults() -> None:
    """Bokeh builds and validates a property's default at every read, which is a quarter of a plot's time."""
    work_out = PropertyDescriptor._get_default
    known: dict[tuple[type, str], Any] = {}

    def get_default(self: PropertyDescriptor, model: Any) -> Any:
        if self.name in (model.themed_values() or ()):
            return work_out(self, model)
        if (value := known.get(key := (type(model), self.name), _UNKNOWN)) is _UNKNOWN:
            value = work_out(self, model)
            if isinstance(value, str | int | float | None) and not self.has_unstable_default(model):
                known[key] = value
        return value

    PropertyDescriptor._get_default = get_default  # type: ignore[method-assign,assignment]

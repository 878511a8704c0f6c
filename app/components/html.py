"""The component that shows text and HTML."""

from collections.abc import Callable, Mapping
from typing import Any

import param
from markupsafe import escape
from panel.custom import JSComponent

from ..messages import explain
from .theme import ASSETS, notify


def script(name: str) -> str:
    return (ASSETS / "scripts" / f"{name}.js").read_text(encoding="utf-8")


class Html(JSComponent):
    """Shows a ``str`` as text and ``Markup`` as HTML; with nothing to show, it takes no room.

    A click on an element with ``data-action="name"`` calls ``actions["name"]`` with its ``data-value``.
    That value comes from the browser, so look it up: never use it as a path.
    """

    content = param.String()

    _esm = script("html")

    def __init__(
        self, content: str = "", actions: Mapping[str, Callable[[str], Any]] | None = None, **params: Any
    ) -> None:
        super().__init__(
            content=str(escape(content)), **{"sizing_mode": "stretch_width", "margin": 0, **params}
        )
        self._actions = actions or {}

    def show(self, content: str) -> None:  # type: ignore[override]
        self.content = str(escape(content))

    def _handle_msg(self, data: Any) -> None:
        try:
            if action := self._actions.get(data["action"]):
                action(str(data["value"]))
        except Exception as error:
            notify(explain(error), "error")

    def _process_events(self, events: dict[str, Any]) -> None:
        """The content flows one way, from the server."""

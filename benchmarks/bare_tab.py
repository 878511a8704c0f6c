"""A tab's traffic without the tab: it fetches the page and its files, and speaks Bokeh's protocol.

It costs the server what a browser does, but for fonts and the echo of each plot's size and colours.
"""

import asyncio
import json
import re
from collections.abc import Iterator
from typing import Any

from tornado.httpclient import HTTPRequest
from tornado.websocket import websocket_connect

from tests.app.visitor import Visitor

_PARTS_OF_A_MESSAGE = 3  # header, metadata and content; each buffer adds two
_SCRIPTS_ON_DEMAND = (
    "static/extensions/panel-material-ui/panel-material-ui.bundle.js",
    "static/js/bokeh-mathjax.min.js",
)


class BareTab:
    def __init__(self, port: int) -> None:
        self._visitor = Visitor(port)
        self.models: dict[str, dict[str, Any]] = {}  # each model's attributes, and its "type", oldest first

    async def log_in(self, name: str, class_password: str) -> None:
        def load() -> str:
            self._visitor.log_in(name, class_password=class_password)
            page = self._visitor.get("/").text
            for path in {*re.findall(r'(?:src|href)="((?:static|styles)/[^"]+)"', page), *_SCRIPTS_ON_DEMAND}:
                self._visitor.get(f"/{path}").raise_for_status()
            return re.findall(r'"token":\s*"([^"]+)"', page)[0]

        token = await asyncio.to_thread(load)
        cookies = "; ".join(f"{item.name}={item.value}" for item in self._visitor.session.cookies)
        address, headers = self._visitor.url, {"Cookie": cookies, "Origin": self._visitor.url}
        request = HTTPRequest(f"ws{address[4:]}/ws", headers=headers, connect_timeout=0, request_timeout=0)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        await self.receive()  # the server's greeting
        await self._send("PULL-DOC-REQ", {})
        await self.sees('aria-label="Pages"')
        await self._event("document_ready")

    async def close(self) -> None:
        self._socket.close()

    async def sees(self, pattern: str) -> re.Match[str]:
        """Wait until some text of the page matches."""
        while not (found := re.search(pattern, self.text)):
            await self.receive()
        return found

    @property
    def text(self) -> str:
        return "".join(model.get("content", "") for model in self.models.values())

    async def press(self, action: str, value: str = "") -> None:
        button = f'data-action="{action}" data-value="{value}"'
        holder = self._newest("content", lambda content: button in content)
        await self._tell(holder, _as_map(action=action, value=value))

    async def follow(self, address: str) -> None:
        await self._tell(self._newest("address", bool), address)

    async def fill(self, label: str, text: str) -> None:
        field = {"id": self._newest("label", lambda other: other == label)}
        changes = [
            {"kind": "ModelChanged", "model": field, "attr": name, "new": text}
            for name in ("value_input", "value")
        ]
        await self._send("PATCH-DOC", {"events": changes})

    async def receive(self) -> None:
        """Take in one message."""
        header, _, content = [json.loads(await self._frame()) for _ in range(_PARTS_OF_A_MESSAGE)]
        for _ in range(2 * header.get("num_buffers", 0)):
            await self._frame()
        for item in _objects_in(content):
            if item.get("type") == "object" and "id" in item:
                self.models[item["id"]] = {**item.get("attributes", {}), "type": item["name"]}
            elif item.get("kind") == "ModelChanged":
                self.models[item["model"]["id"]][item["attr"]] = item["new"]

    async def _frame(self) -> str | bytes:
        if (frame := await self._socket.read_message()) is None:
            raise ConnectionError("The server closed the tab's connection.")
        return frame

    def _newest(self, attribute: str, matches: Any) -> str:
        return [
            key for key, model in self.models.items() if attribute in model and matches(model[attribute])
        ][-1]

    async def _tell(self, data_model: str, data: Any) -> None:
        """A custom component's values lie in a model of their own, and its messages come from its owner."""
        owner = self._newest("data", lambda other: other.get("id") == data_model)
        await self._event("data_event", model={"id": owner}, data=data)

    async def _event(self, name: str, **values: Any) -> None:
        event = {"type": "event", "name": name, "values": _as_map(**values)}
        await self._send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": kind, "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))


def _as_map(**values: Any) -> dict[str, Any]:
    return {"type": "map", "entries": list(values.items())}


def _objects_in(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    for item in value if isinstance(value, list) else ():
        yield from _objects_in(item)

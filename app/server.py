"""The web server: one Shell for each tab, beside the health check, the styles and file transfers."""

import asyncio
import logging
import signal
import threading
from collections.abc import Callable

import panel as pn
from panel.io.server import get_server
from tornado.web import RequestHandler

from etascore.warm_up import warm_up

from . import transfers
from .components import transfer  # noqa: F401 (browsers learn of custom components only as they connect)
from .components.theme import ASSETS, TITLE, set_up_panel
from .messages import log
from .pages.registry import PAGES, page_class
from .shell import Shell
from .site import Site
from .store import Store


class HealthHandler(RequestHandler):
    def get(self) -> None:
        self.write({"status": "ok"})

    def head(self) -> None:
        self.set_status(200)


def serve(site: Site, address: str, port: int, on_ready: Callable[[], None]) -> None:
    """Serve until Ctrl-C or a request to terminate."""
    set_up_panel()
    logging.getLogger("tornado.access").setLevel(logging.ERROR)
    asyncio.run(_serve(site, address, port, on_ready))


async def _serve(site: Site, address: str, port: int, on_ready: Callable[[], None]) -> None:
    def open_tab() -> pn.viewable.Viewable:
        return Shell(Store(site, pn.state.user)).page

    server = get_server(
        {"/": open_tab},
        address=address,
        port=port,
        title=TITLE,
        location=False,
        websocket_origin=[
            f"{name}:{port}" for name in ("localhost", "127.0.0.1", address) if ":" not in name
        ],
        static_dirs={"styles": str(ASSETS / "styles")},
        extra_patterns=[("/health", HealthHandler), *transfers.ROUTES],
        session_token_expiration=3600,
    )
    stopping, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stopping.set))
    server.start()
    threading.Thread(target=_warm_up, args=(site,), daemon=True).start()
    on_ready()
    await stopping.wait()
    site.jobs.close()
    server.unlisten()


def _warm_up(site: Site) -> None:
    """Import the pages while the person reads the first one, then load the kernels that a worker compiled."""
    for page in PAGES:
        try:
            page_class(page)
        except Exception as error:
            log.warning("The page %s could not be loaded: %r", page.name, error)
    site.jobs.is_warm.wait()
    try:
        warm_up()
    except Exception as error:
        log.warning("The kernels could not be loaded: %r", error)

"""What a read-only link gives to someone who has logged in: the fit's report, its file, or a copy of it."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any

from tornado.web import Finish, RequestHandler

from ..components.transfer import file_stem
from ..importing import FIT_SUFFIX, import_file, landing_page
from ..messages import explain
from ..site import Site
from ..workspace import Workspace
from .access import shown_name
from .plain_pages import send_notice, send_page

# One report at a time: when a whole class opens one link, the first makes it and the rest find it made.
_reporter = ThreadPoolExecutor(1, thread_name_prefix="etas-report")


class SharedFitHandler(RequestHandler):
    def initialize(self, site: Site) -> None:
        self._site = site

    def prepare(self) -> None:
        self.set_header("Cache-Control", "no-store")
        share = self._site.shares.find(self.path_args[0])
        if share is None or (entry := self._site.workspace(share.owner).entry(share.fit_id)) is None:
            words = "Its owner has stopped sharing the fit or has deleted it, or the address is cut short."
            send_notice(self, 404, "This link leads nowhere", words, "Go to my workspace", "/")
            raise Finish
        self._share, self._entry, self._source = share, entry, self._site.workspace(share.owner)
        self._path = self._source.fit_path(entry.id)

    async def get(self, token: str, part: str | None) -> None:
        entry = self._entry
        if part == "/report":
            call = (self._source, entry.id, entry.name, self._path.stat().st_mtime_ns)
            self.write(await asyncio.wrap_future(_reporter.submit(_report, *call)))
        elif part:
            self.set_header("Content-Type", "application/octet-stream")
            name = file_stem(entry.name.encode("ascii", "replace").decode()) + FIT_SUFFIX
            self.set_header("Content-Disposition", f'attachment; filename="{name}"')
            self.write(await asyncio.to_thread(self._path.read_bytes))
        else:
            owner = shown_name(self._share.owner)
            send_page(self, "shared.html", entry=entry, owner=owner, address=f"/shared/{token}")

    async def post(self, token: str, part: str | None) -> None:
        """Copy the fit into the visitor's own workspace."""
        visitor = self._site.workspace((self.get_signed_cookie("user") or b"").decode() or None)
        name = f"{self._entry.name} (from {shown_name(self._share.owner)}){FIT_SUFFIX}"
        copy = await asyncio.to_thread(import_file, visitor, self._path, name)
        self.redirect("/" + landing_page(copy), status=303)

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        words = explain(kwargs["exc_info"][1]) if status_code == 500 else "A link can only be read."
        send_notice(self, status_code, "That did not work", words, "Go to my workspace", "/")

    def log_exception(self, *_: Any) -> None:
        """``explain`` logs whatever was not foreseen."""


def routes(site: Site) -> list[tuple[Any, ...]]:
    pattern = r"/shared/([\w-]+)(/report|/fit\.etas)?"
    return [(pattern, SharedFitHandler, {"site": site})] if site.access.needs_login else []


@lru_cache(maxsize=4)
def _report(workspace: Workspace, fit_id: str, name: str, version: int) -> str:
    """``version`` changes with the fit's file, so that new notes give a new report."""
    from ..report import report_html

    return report_html(workspace.fit(fit_id), name, file_stem(name) + FIT_SUFFIX)

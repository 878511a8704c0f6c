"""The few pages that stand outside the dashboard. Each is whole in itself, and fetches nothing."""

from importlib.resources import files
from typing import Any

import jinja2
from tornado.web import RequestHandler

_FOLDER = files("etas_explorer.assets") / "pages"
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"

templates = jinja2.Environment(
    loader=jinja2.FunctionLoader(lambda name: (_FOLDER / name).read_text(encoding="utf-8")), autoescape=True
)


def send_page(handler: RequestHandler, template: str, status: int = 200, **values: Any) -> None:
    handler.set_status(status)
    handler.set_header("Content-Type", "text/html; charset=utf-8")
    handler.set_header("Content-Security-Policy", _POLICY)
    handler.set_header("Cache-Control", "no-store")
    handler.finish(templates.get_template(template).render(values))


def send_notice(handler: RequestHandler, status: int, title: str, words: str, label: str, link: str) -> None:
    send_page(handler, "notice.html", status, title=title, words=words, label=label, link=link)

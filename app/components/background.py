"""Work of up to a few seconds, on a thread, so that the server keeps answering. Longer work is a job."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import panel as pn
from panel.io.state import set_curdoc

from ..messages import explain
from . import markup
from .html import Html
from .layout import stack
from .theme import notify

Value = TypeVar("Value")

_threads = ThreadPoolExecutor(max_workers=6, thread_name_prefix="etas-page")


def in_background(
    work: Callable[[], Value],
    done: Callable[[Value], Any],
    failed: Callable[[Exception], Any] = lambda error: notify(explain(error), "error"),
) -> Future:
    """Run ``work``, which must not touch the page, then ``done`` or ``failed``, which may."""
    document = pn.state.curdoc

    def deliver() -> None:
        with set_curdoc(document):
            try:
                done(future.result())
            except Exception as error:
                failed(error)

    def schedule(_: Future) -> None:
        if not future.cancelled():
            with suppress(AttributeError, RuntimeError):  # the tab has closed meanwhile
                document.add_next_tick_callback(deliver)

    future = _threads.submit(work)
    future.add_done_callback(schedule)
    return future


class Computed(pn.viewable.Viewer):
    """A place on the page that shows progress, then a result or a message.

    ``show`` receives what ``work`` returned. It returns the view to put here, or None where it has updated
    something in place. Of several runs, only the last is shown.
    """

    def __init__(
        self,
        work: Callable[[], Any] | None = None,
        show: Callable[[Any], Any] = lambda value: value,
        label: str = "Computing…",
        **params: Any,
    ) -> None:
        super().__init__()
        self._label = label
        self._status = Html()
        self._body = stack(visible=False)
        self._view = stack(self._status, self._body, **params)
        self._latest: Future | None = None
        if work:
            self.run(work, show)

    def __panel__(self) -> pn.Column:
        return self._view

    def run(
        self,
        work: Callable[[], Value],
        show: Callable[[Value], Any] = lambda value: value,
        label: str = "",
        failed: Callable[[Exception], Any] | None = None,
    ) -> None:
        def done(value: Value) -> None:
            if future is self._latest:
                self._status.show("")
                if (view := show(value)) is not None:
                    self._body.param.update(objects=stack(view).objects)
                self._body.visible = bool(self._body.objects)

        def report(error: Exception) -> None:
            if future is self._latest:
                self._status.show("")
                (failed or self.fail)(error)

        if self._latest:
            self._latest.cancel()
        self._status.show(markup.busy(label or self._label))
        future = self._latest = in_background(work, done, report)

    def fail(self, error: Exception) -> None:
        self._body.visible = False
        self._status.show(markup.message(explain(error), "error"))

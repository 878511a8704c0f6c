"""How long work reports on itself. A callback that raises stops the work."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Update:
    """One step of long work.

    ``fraction`` runs from 0 to 1, or is None where the end is unknown. ``details`` holds JSON-ready
    interim results: ``{"round": …}`` after a round of a fit, ``{"step": …}`` after a step of a selection.
    """

    message: str
    fraction: float | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


Progress = Callable[[Update], None]


def silent(update: Update) -> None:
    """The default callback, which reports nothing."""

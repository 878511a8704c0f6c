"""Choosing among an event's magnitudes, where its file prefers none."""

from collections.abc import Sequence
from typing import NamedTuple

from ..cleaning.magnitudes import is_moment_magnitude

PREFERS_MOMENT = (
    "The file names no preferred magnitude, so an event's moment magnitude was taken where it has one, "
    "else the first of its own origin."
)
# The agencies whose moment magnitudes are the global reference.
_MOMENT_AUTHORS = ("GCMT", "HRVD", "NEIC")


class Magnitude(NamedTuple):
    value: str | None = None
    scale: str | None = None
    author: str | None = None
    is_of_origin: bool = False  # computed for the origin that is taken


def pick_magnitude(magnitudes: Sequence[Magnitude]) -> Magnitude:
    def merit(magnitude: Magnitude) -> tuple[bool, ...]:
        is_moment = is_moment_magnitude(magnitude.scale)
        by_author = (is_moment and magnitude.author == author for author in _MOMENT_AUTHORS)
        return bool(magnitude.value), is_moment, magnitude.is_of_origin, *by_author

    return max(magnitudes, key=merit, default=Magnitude())

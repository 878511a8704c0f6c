"""The Global CMT project's ndk: five lines an event, in fixed columns."""

import io
import math
import re
from collections.abc import Iterator

from ..cleaning.table import RawTable, cells_from_rows

NDK_START = re.compile(r"(?m)^.{4} \d{4}/\d\d/\d\d .*\n.*\nCENTROID:")

_HYPOCENTRE = re.compile(r".{4} \d{4}/\d\d/\d\d ")
_NAMES = "time latitude longitude depth magnitude magnitude_type id place centroid_depth strike dip rake"


def read_ndk(data: bytes) -> RawTable:
    cells = cells_from_rows(_NAMES.split(), ((number, _row(lines)) for number, lines in _records(data)))
    note = "Each event is at its hypocentre and not its centroid, with Mw from its scalar moment."
    return RawTable(cells, "GCMT ndk", time_zone="UTC", assumptions=[note])


def _records(data: bytes) -> Iterator[tuple[int, list[str]]]:
    """Each record starts at its hypocentre line, so that a lost line spoils only one."""
    start = 0
    lines: list[str] = []
    for number, raw in enumerate(io.BytesIO(data), start=1):
        line = raw.decode("utf-8").rstrip()
        if _HYPOCENTRE.match(line) or (line and len(lines) == 5):
            if start:
                yield start, lines
            start, lines = number, []
        if line:
            lines.append(line)
    if start:
        yield start, lines


def _row(lines: list[str]) -> list[str | None]:
    first = lines[0]
    hypocentre = [first[5:26], first[27:33], first[34:41], first[42:47]]
    if len(lines) < 5 or not lines[2].startswith("CENTROID"):
        return [*hypocentre]
    _, name, centroid, tensor, axes = lines[:5]
    about = [name[:16], first[56:], centroid[47:53], *axes[56:].split()[:3]]
    return [*hypocentre, _moment_magnitude(axes[48:56], tensor[:2]), "Mw", *about]


def _moment_magnitude(mantissa: str, exponent: str) -> str | None:
    """Mw = 2/3 (log10 M0 − 16.1), with M0 in dyne·cm."""
    try:
        return f"{2 / 3 * (math.log10(float(mantissa)) + int(exponent) - 16.1):.2f}"
    except ValueError:
        return None

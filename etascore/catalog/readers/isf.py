"""The ISC's bulletins: ISF (IMS1.0), and the CSV of its catalogue search."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..cleaning.table import RawTable, cells_from_rows
from .preference import PREFERS_MOMENT, Magnitude, pick_magnitude

ISF_START = re.compile(r"(?im)^DATA_TYPE +(BULLETIN|EVENT) +(IMS|ISF)|^ +Date +Time +Err +RMS +Latitude")
CSV_HEADER = re.compile(r"(?m)^ *EVENTID *,.*,DEPFIX *,AUTHOR *,TYPE *,MAG *$")

_ORIGIN = re.compile(r"\d{4}/\d\d/\d\d \d\d:\d\d")
_NAMES = (
    "time latitude longitude depth depth_fixed event_type author id place "
    "magnitude magnitude_type magnitude_author"
)


@dataclass
class _Event:
    line: int
    id: str
    place: str
    origins: list[str] = field(default_factory=list)
    prime: str | None = None
    magnitudes: list[str] = field(default_factory=list)


def read_isf(data: bytes) -> RawTable:
    cells = cells_from_rows(_NAMES.split(), ((event.line, _row(event)) for event in _events(data)))
    notes = ["Each event's prime origin was taken, or its last where none is marked.", PREFERS_MOMENT]
    return RawTable(cells, "ISF", time_zone="UTC", assumptions=notes)


def read_isc_csv(data: bytes) -> RawTable:
    """Its header ends with one AUTHOR, TYPE, MAG, and each row with as many as the event has."""
    lines = enumerate(_lines(data), start=1)
    header = next(line for _, line in lines if CSV_HEADER.match(line))
    names = [name.strip() for name in header.split(",")[:-3]]
    width, author = len(names), names.index("AUTHOR") if "AUTHOR" in names else 0

    def rows() -> Iterator[tuple[int, list[str | None]]]:
        for number, line in lines:
            fields = [part.strip() for part in line.split(",")]
            if fields[0].isdecimal():
                triples = zip(fields[width::3], fields[width + 1 :: 3], fields[width + 2 :: 3], strict=False)
                best = pick_magnitude(
                    [Magnitude(mag, kind, by, by == fields[author]) for by, kind, mag in triples]
                )
                yield number, [*(fields + [""] * width)[:width], *best[:3]]

    cells = cells_from_rows([*names, "magnitude", "magnitude_type", "magnitude_author"], rows())
    return RawTable(cells, "ISC CSV", time_zone="UTC", assumptions=[PREFERS_MOMENT])


def _lines(data: bytes) -> Iterator[str]:
    return (line.decode("utf-8").rstrip("\n") for line in io.BytesIO(data))


def _events(data: bytes) -> Iterator[_Event]:
    event, in_magnitudes = None, False
    for number, line in enumerate(_lines(data), start=1):
        if title := re.match(r"(?i)event +(\S+) *(.*)", line):
            if event:
                yield event
            event, in_magnitudes = _Event(number, title[1], title[2]), False
        elif event is None:
            continue
        elif _ORIGIN.match(line):
            event.origins.append(line)
        elif line.strip().upper() == "(#PRIME)" and event.origins:
            event.prime = event.origins[-1]
        elif line.startswith(("Magnitude ", "Sta ", "STOP")) or not line.strip():
            in_magnitudes = line.startswith("Magnitude ")
        elif in_magnitudes and not line.startswith(" ("):
            event.magnitudes.append(line)
    if event:
        yield event


def _row(event: _Event) -> list[str | None]:
    origin = event.prime or (event.origins[-1] if event.origins else "")
    origin_id = origin[128:].split()[:1]
    magnitude = pick_magnitude(
        [
            Magnitude(
                line[6:10].strip(), line[:5].strip(), line[20:29].strip(), line[30:].split()[:1] == origin_id
            )
            for line in event.magnitudes
            if line[5:6] not in "<>"  # a bound, and no measurement
        ]
    )
    where = [origin[:22], origin[36:44], origin[45:54], origin[71:76], str(int(origin[76:77] == "f"))]
    return [*where, origin[115:117], origin[118:127], event.id, event.place, *magnitude[:3]]

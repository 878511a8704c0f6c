"""QuakeML of any version, one event at a time, so that memory does not grow with the picks."""

from collections.abc import Iterator
from typing import IO, Any

from lxml import etree

from ...errors import InputError
from ..cleaning.table import RawTable, cells_from_rows
from .preference import PREFERS_MOMENT, Magnitude, pick_magnitude

Element = Any

_ORIGIN_PATHS = {
    "time": ("time", "value"),
    "longitude": ("longitude", "value"),
    "latitude": ("latitude", "value"),
    "depth": ("depth", "value"),
    "depth_type": ("depthType",),
    "evaluation_mode": ("evaluationMode",),
    "stations": ("quality", "usedStationCount"),
    "phases": ("quality", "usedPhaseCount"),
    "rms": ("quality", "standardError"),
    "azimuthal_gap": ("quality", "azimuthalGap"),
    "horizontal_error_m": ("originUncertainty", "horizontalUncertainty"),
    "depth_error_m": ("depth", "uncertainty"),
}
_NAMES = ("magnitude", "magnitude_type", "id", "event_type", "place", *_ORIGIN_PATHS)
_ALWAYS = ("time", "longitude", "latitude", "depth", "magnitude")


def read_quakeml(stream: IO[bytes]) -> RawTable:
    notes: set[str] = set()
    try:
        cells = cells_from_rows(_NAMES, enumerate((_row(event, notes) for event in _events(stream)), start=1))
    except etree.XMLSyntaxError as error:
        raise InputError(
            f"The QuakeML is damaged or cut short at line {error.lineno}: download it again."
        ) from error
    cells = cells[[name for name in cells if name in _ALWAYS or cells[name].notna().any()]]
    return RawTable(
        cells, "QuakeML", "record", units={"depth": "m"}, time_zone="UTC", assumptions=sorted(notes)
    )


def _events(stream: IO[bytes]) -> Iterator[Element]:
    parser = etree.iterparse(
        stream, tag="{*}event", resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True
    )
    for number, (_, event) in enumerate(parser):
        if number == 0 and event.getroottree().docinfo.doctype:
            raise InputError("The XML declares a DOCTYPE, which QuakeML never needs: remove that line.")
        yield event
        event.clear()
        while event.getprevious() is not None:
            del event.getparent()[0]


def _row(event: Element, notes: set[str]) -> list[str | None]:
    origins, magnitudes = list(event.iterchildren("{*}origin")), list(event.iterchildren("{*}magnitude"))
    origin = _preferred(origins, _text(event, "preferredOriginID"))
    if origin is None and origins:
        origin = origins[0]
        if len(origins) > 1:
            notes.add("Where an event names no preferred origin, its first was taken.")
    if (preferred := _preferred(magnitudes, _text(event, "preferredMagnitudeID"))) is not None:
        magnitudes = [preferred]
    elif len(magnitudes) > 1:
        notes.add(PREFERS_MOMENT)
    origin_id = None if origin is None else origin.get("publicID")
    magnitude = pick_magnitude(
        [
            Magnitude(
                _text(element, "mag", "value"),
                _text(element, "type"),
                _text(element, "creationInfo", "agencyID"),
                _text(element, "originID") == origin_id,
            )
            for element in magnitudes
        ]
    )
    about = [event.get("publicID"), _text(event, "type"), _text(event, "description", "text")]
    return [
        magnitude.value,
        magnitude.scale,
        *about,
        *(_text(origin, *path) for path in _ORIGIN_PATHS.values()),
    ]


def _preferred(elements: list[Element], wanted: str | None) -> Element | None:
    return next(
        (element for element in elements if wanted and element.get("publicID", "").strip() == wanted), None
    )


def _text(element: Element | None, *path: str) -> str | None:
    for name in path:
        if element is None:
            return None
        element = next(element.iterchildren("{*}" + name), None)
    return None if element is None or element.text is None else element.text.strip()

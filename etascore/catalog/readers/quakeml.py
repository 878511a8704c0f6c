"""QuakeML of any version, one event at a time, so that memory does not grow with the picks."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import IO, Any

from lxml import etree

from ...errors import InputError
from ..cleaning.table import RawTable, cells_from_rows
from .preference import PREFERS_MOMENT, Magnitude, pick_magnitude

Element = Any

_ORIGIN_PATHS = {
    "time": "time/value",
    "longitude": "longitude/value",
    "latitude": "latitude/value",
    "depth": "depth/value",
    "depth_type": "depthType",
    "evaluation_mode": "evaluationMode",
    "stations": "quality/usedStationCount",
    "phases": "quality/usedPhaseCount",
    "rms": "quality/standardError",
    "azimuthal_gap": "quality/azimuthalGap",
    "horizontal_error_m": "originUncertainty/horizontalUncertainty",
    "depth_error_m": "depth/uncertainty",
}
_EVENT_TAGS = [
    "{*}" + name
    for name in ("origin", "magnitude", "preferredOriginID", "preferredMagnitudeID", "type", "description")
]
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
    children = list(event.iterchildren(*_EVENT_TAGS))
    own = _texts(child for child in children if _name(child.tag) not in ("origin", "magnitude"))
    origins = _preferred(children, "origin", own.get("preferredOriginID"))
    magnitudes = _preferred(children, "magnitude", own.get("preferredMagnitudeID"))
    if len(origins) > 1:
        notes.add("Where an event names no preferred origin, its first was taken.")
    if len(magnitudes) > 1:
        notes.add(PREFERS_MOMENT)
    origin, origin_id = (_texts(origins[0]), origins[0].get("publicID")) if origins else ({}, None)
    magnitude = pick_magnitude(
        [
            Magnitude(
                texts.get("mag/value"),
                texts.get("type"),
                texts.get("creationInfo/agencyID"),
                texts.get("originID") == origin_id,
            )
            for texts in map(_texts, magnitudes)
        ]
    )
    about = [event.get("publicID"), own.get("type"), own.get("description/text")]
    return [magnitude.value, magnitude.scale, *about, *map(origin.get, _ORIGIN_PATHS.values())]


def _preferred(children: list[Element], name: str, wanted: str | None) -> list[Element]:
    """The origin or magnitude with the wanted id, or all of them if none has it."""
    elements = [child for child in children if _name(child.tag) == name]
    named = [item for item in elements if wanted and item.get("publicID", "").strip() == wanted]
    return named[:1] or elements


def _texts(elements: Iterable[Element]) -> dict[str, str]:
    """The first text at each path, two levels deep."""
    texts: dict[str, str] = {}
    for element in elements:
        name = _name(element.tag)
        if len(element) == 0:
            texts.setdefault(name, (element.text or "").strip())
        elif name != "arrival":
            for inner in element:
                texts.setdefault(f"{name}/{_name(inner.tag)}", (inner.text or "").strip())
    return texts


@lru_cache(maxsize=1024)
def _name(tag: object) -> str:
    return str(tag).rpartition("}")[2]

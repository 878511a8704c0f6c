"""etas catalog: say what was read, and export the clean table."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from etascore.jsonable import jsonable

from .output import JsonFlag, print_json
from .paths import CatalogFile, check_outputs
from .reading import Read, reads_catalog


@reads_catalog
def command(
    file: CatalogFile,
    export: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write the clean table, as CSV or as .geojson.")
    ] = None,
    as_json: JsonFlag = False,
    *,
    read: Read,
) -> None:
    """Say what a catalog holds and how it was read, and export the clean table."""
    from etascore.catalog.description import describe_catalog
    from etascore.catalog.export import write_events

    check_outputs(export, inputs=[file])
    catalog = read(file)
    if export:
        write_events(catalog.events, export)
        print(f"Wrote {len(catalog):,} events to {export}.", file=sys.stderr)
    description = describe_catalog(catalog)
    if as_json:
        print_json(description)
    else:
        print(_as_text(jsonable(description)))


def _as_text(description: dict[str, Any]) -> str:
    renamed = [f"{role} = {column}" for role, column in description["roles"].items() if role != column]
    rows = {
        "Format": description["format"],
        "Events": f"{description['events']:,}",
        "Left out": ", ".join(f"{reason} ({count:,})" for reason, count in description["skipped"].items()),
        "First": _event(description["first"]),
        "Last": _event(description["last"]),
        "Columns": ", ".join(description["columns"]),
        "Read from": ", ".join(renamed),
    }
    if description["max_magnitude"] is not None:
        rows["Largest"] = f"M {description['max_magnitude']:g}"
        rows["mc"] = "too few events to estimate" if description["mc"] is None else f"{description['mc']:g}"
    for label, key in (("b-value", "b_value"), ("b-positive", "b_positive")):
        if description[key] is not None:
            rows[label] = f"{description[key]:.2f} ± {description[f'{key}_std_error']:.2f}"
    return "\n".join(f"{label:<11}{_printable(text)}" for label, text in rows.items() if text)


def _event(event: dict[str, Any]) -> str:
    values = [f"{name} {value:g}" for name, value in event.items() if name != "time" and value is not None]
    return ", ".join([str(event["time"]), *values])


def _printable(text: str) -> str:
    """Headers are the file's own text: they may hold control codes, or letters that the terminal lacks."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in text)
    encoding = sys.stdout.encoding or "utf-8"
    return shown.encode(encoding, errors="replace").decode(encoding)

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import etascore
from etascore.errors import InputError

from .fit_options import FitFile, check_output
from .output import JsonFlag, print_json

if TYPE_CHECKING:
    import pandas as pd


def command(
    fit: FitFile,
    events: Annotated[
        Path | None,
        typer.Option(
            metavar="OUT.csv", help="The targets with their results: CSV, or GeoJSON if named .geojson."
        ),
    ] = None,
    maps: Annotated[
        Path | None,
        typer.Option(metavar="OUT.nc", help="Background, triggered and total intensity, as netCDF."),
    ] = None,
    pixels: Annotated[int, typer.Option(metavar="N", help="Pixels along the maps' longer side.")] = 256,
    at: Annotated[
        str | None, typer.Option(metavar="DATE", help="Map this instant, not the period's mean.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a fit's events or maps to files."""
    _check_outputs(fit, events, maps, at)
    loaded = etascore.load(fit)
    if maps is not None:
        from etascore.diagnostics.maps import instant_maps, intensity_maps, write_maps

        drawn = intensity_maps(loaded, pixels) if at is None else instant_maps(loaded, at, pixels)
    # Whatever can be refused comes before the first file is written.
    if events is not None:
        write_events(loaded.events, events)
    if maps is not None:
        write_maps(drawn, maps)
    written = {name: str(path) for name, path in (("events", events), ("maps", maps)) if path is not None}
    if as_json:
        print_json(written)
    else:
        print("\n".join(f"Wrote the {name} to {path}" for name, path in written.items()))


def write_events(events: "pd.DataFrame", path: Path) -> None:
    """As GeoJSON or CSV, by the file's name."""
    from etascore.catalog.export import write_csv, write_geojson

    (write_geojson if path.suffix.lower() in (".geojson", ".json") else write_csv)(events, path)


def _check_outputs(fit: Path, events: Path | None, maps: Path | None, at: str | None) -> None:
    if events is None and maps is None:
        raise InputError("Say what to export: give --events OUT.csv, --maps OUT.nc or both.")
    if maps is None and at is not None:
        raise InputError("--at applies to the maps only: add --maps OUT.nc.")
    if events is not None and maps is not None and events.resolve() == maps.resolve():
        raise InputError("The events and the maps would overwrite each other: give them different names.")
    for output in (events, maps):
        check_output(output, fit)

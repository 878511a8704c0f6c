from pathlib import Path
from typing import Annotated

import typer

import etascore

from .export import write_events
from .fit_options import FitFile, check_output
from .output import JsonFlag, print_json


def command(
    fit: FitFile,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT.csv", help="CSV, or GeoJSON if named .geojson.")
    ],
    seed: Annotated[int, typer.Option(metavar="S", help="Each seed draws another catalog.")] = 0,
    min_probability: Annotated[
        float | None,
        typer.Option(
            metavar="P", help="Draw nothing: keep events with at least this background probability."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a declustered catalog: each event is kept with its background probability."""
    from etascore.diagnostics.declustering import decluster

    check_output(output, fit)
    loaded = etascore.load(fit)
    kept = decluster(loaded, seed, min_probability)
    write_events(kept, output)
    if as_json:
        print_json({"events": loaded.target_count, "kept": len(kept), "output": str(output)})
    else:
        print(f"Kept {len(kept):,} of {loaded.target_count:,} events in {output}")

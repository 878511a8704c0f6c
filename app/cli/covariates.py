"""etas covariates"""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from etascore.errors import InputError

from .option_groups import option_group
from .output import JsonFlag, print_json, print_warnings
from .paths import CatalogFile, EventsOutput, check_outputs
from .reading import Read, reads_catalog

if TYPE_CHECKING:
    from etascore.catalog.catalog import Catalog

Builders = list[Callable[["Catalog"], "Catalog"]]


def _faults(
    faults: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Add the km to the nearest line of a GeoJSON, a shapefile (zipped too) or a GeoPackage.",
        ),
    ] = None,
    fault_attribute: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Add this attribute of it too. May be repeated.")
    ] = None,
    fault_layer: Annotated[str | None, typer.Option(metavar="NAME", help="The layer to use.")] = None,
    fault_prefix: Annotated[
        str, typer.Option(metavar="WORD", help="Starts the new columns' names.")
    ] = "fault",
) -> Builders:
    if faults is None:
        if fault_attribute or fault_layer:
            raise InputError("--fault-attribute and --fault-layer need lines: add --faults FILE.")
        return []
    from etascore.covariates.faults import add_fault_distance

    return [
        lambda catalog: add_fault_distance(catalog, faults, fault_attribute or (), fault_prefix, fault_layer)
    ]


def _gps(
    gps: Annotated[
        list[Path] | None,
        typer.Option(metavar="DIR", help="Add the mm moved before each event, from NGL .tenv3 files."),
    ] = None,
    gps_days: Annotated[str, typer.Option(metavar="N,N", help="The numbers of days to sum over.")] = "1,5",
    gps_max_distance: Annotated[
        float, typer.Option(metavar="KM", help="A station farther away gives no value.")
    ] = 100,
    gps_max_gap: Annotated[int, typer.Option(metavar="DAYS", help="A longer silence gives no value.")] = 5,
    gps_denoise: Annotated[bool, typer.Option(help="Remove daily noise with wavelets.")] = True,
    gps_two_sided: Annotated[
        bool, typer.Option("--gps-two-sided", help="Smooth with later days too; leaks an event's own offset.")
    ] = False,
    gps_fall_back: Annotated[
        bool, typer.Option("--gps-fall-back", help="Use the next nearest station where one is silent.")
    ] = False,
) -> Builders:
    if not gps:
        return []
    from etascore.covariates.gps import add_gps_displacement

    try:
        days = [int(part) for part in gps_days.split(",")]
    except ValueError:
        raise InputError(f"--gps-days takes whole numbers, such as 1,5, and not {gps_days!r}.") from None
    return [
        lambda catalog: add_gps_displacement(
            catalog, gps, days, gps_max_distance, gps_max_gap, gps_denoise, gps_two_sided, gps_fall_back
        )
    ]


def _grids(
    grid: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Add the value of a netCDF or x, y, value grid. May be repeated."),
    ] = None,
    grid_variable: Annotated[str | None, typer.Option(metavar="NAME", help="The variable to sample.")] = None,
    grid_name: Annotated[str | None, typer.Option(metavar="NAME", help="The new column's name.")] = None,
    grid_method: Annotated[Literal["linear", "nearest"], typer.Option(help="How to sample.")] = "linear",
) -> Builders:
    from etascore.covariates.grid import add_grid_value

    return [
        partial(add_grid_value, grid=file, variable=grid_variable, name=grid_name, method=grid_method)
        for file in grid or ()
    ]


def _joins(
    join: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Add a table's columns, by id. May be repeated.")
    ] = None,
    join_on: Annotated[
        str | None, typer.Option(metavar="NAME[=NAME]", help="The id column in the catalog (and the table).")
    ] = None,
) -> Builders:
    from etascore.covariates.join import add_joined_columns

    return [partial(add_joined_columns, table=file, on=join_on) for file in join or ()]


def _computed(
    compute: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=EXPRESSION", help="Add a column such as deep=depth>70. May be repeated."),
    ] = None,
) -> Builders:
    from etascore.covariates.adding import add_expression

    builders: Builders = []
    for text in compute or ():
        named = re.fullmatch(r"\s*([\w.]+)\s*=(?!=)(.*)", text)
        name, expression = named.groups() if named else (None, text)
        builders.append(partial(add_expression, expression=expression, name=name))
    return builders


@reads_catalog
@option_group(_faults, into="from_faults")
@option_group(_gps, into="from_gps")
@option_group(_grids, into="from_grids")
@option_group(_joins, into="from_tables")
@option_group(_computed, into="from_columns")
def command(
    file: CatalogFile,
    output: EventsOutput,
    from_faults: Builders,
    from_gps: Builders,
    from_grids: Builders,
    from_tables: Builders,
    from_columns: Builders,
    read: Read,
    as_json: JsonFlag = False,
) -> None:
    """Add covariate columns to a catalog, from faults, GPS stations, grids and other tables."""
    from etascore.catalog.export import write_events

    builders = [*from_faults, *from_gps, *from_grids, *from_tables, *from_columns]
    if not builders:
        raise InputError("There is nothing to add: give --faults, --gps, --grid, --join or --compute.")
    check_outputs(output, inputs=[file])
    catalog = original = read(file)
    for build in builders:
        catalog = build(catalog)
    write_events(catalog.events, output)
    print_warnings(catalog.warnings[len(original.warnings) :])
    added = list(catalog.events.columns[len(original.events.columns) :])
    if as_json:
        missing = {name: int(catalog.events[name].isna().sum()) for name in added}
        print_json({"events": len(catalog), "added": added, "missing": missing, "warnings": catalog.warnings})
    else:
        print(f"Added {', '.join(added)} to {len(catalog):,} events, and wrote {output}.")

import sys
from pathlib import Path
from typing import Annotated

import typer

from .cluster import Cluster, runs_batches
from .output import JsonFlag, print_progress, print_result
from .paths import check_outputs
from .simulate import own_or_bundled


@runs_batches
def command(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A TOML study file.")],
    *,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="OUT.csv", help="Write a row for each scenario.")
    ] = None,
    errors: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write each parameter's bias, error and coverage.")
    ] = None,
    catalogs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Catalogs for each scenario, in place of the file's."),
    ] = None,
    journal: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Keeps finished catalogs. By default a .jsonl file in this folder."
        ),
    ] = None,
    as_json: JsonFlag = False,
    cluster: Cluster,
) -> None:
    """Run a simulation study. Stop it at any time, and the same command resumes it."""
    from etascore.catalog.export import write_csv
    from etascore.prediction.study import run_study
    from etascore.prediction.study_file import read_study

    plan = read_study(own_or_bundled(study))
    journal = journal or Path(f"{plan.name}-{plan.fingerprint[:8]}.jsonl")  # A changed study starts afresh.
    check_outputs(output, errors, journal, inputs=[study])
    print(f"Finished catalogs are kept in {journal}", file=sys.stderr)
    with cluster.executor() as executor:
        result = run_study(
            plan, catalogs=catalogs, journal=journal, progress=print_progress, executor=executor
        )
    print_result(result, as_json)
    for table, path in ((result.table, output), (result.errors, errors)):
        if path is not None:
            write_csv(table, path)

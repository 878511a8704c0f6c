from typing import Annotated

import typer

import etascore

from .cluster import Cluster, runs_batches
from .output import JsonFlag, print_progress, print_result
from .paths import FitFile


@runs_batches
def command(
    fit: FitFile,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A parameter, a coefficient or alpha.")],
    *,
    as_json: JsonFlag = False,
    cluster: Cluster,
) -> None:
    """Profile the likelihood along one parameter, with intervals."""
    loaded = etascore.load(fit)
    with cluster.executor(local_processes=False) as executor:
        print_result(etascore.profile(loaded, name, progress=print_progress, executor=executor), as_json)

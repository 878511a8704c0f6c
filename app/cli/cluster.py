"""The options that say where a long command's tasks run."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Annotated

import typer

from etascore.errors import InputError

from .option_groups import option_group


@dataclass(frozen=True)
class Cluster:
    scheduler: str | None = None
    workers: int | None = None

    def executor(self, local_processes: bool = True) -> AbstractContextManager[Executor | None]:
        """The Dask cluster or the processes that the user asked for.

        With neither, ``local_processes`` chooses between a process for each core and None (work here).
        """
        from etascore import batches, cluster

        if self.scheduler is not None:
            return cluster.dask_cluster(self.scheduler)
        if local_processes or self.workers is not None:
            return batches.local_processes(self.workers)
        return nullcontext()


def _cluster(
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Run on this many local processes.")
    ] = None,
) -> Cluster:
    if scheduler is not None and workers is not None:
        raise InputError("A cluster has its own workers: give --scheduler or --workers, not both.")
    return Cluster(scheduler, workers)


# A command under this decorator declares the parameter `cluster: Cluster`.
runs_batches = option_group(_cluster, into="cluster")

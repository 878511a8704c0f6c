"""The known truth that the validations simulate, and running their catalogs."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import pandas as pd

from etascore.batches import counted, run_batch
from etascore.jsonable import jsonable
from etascore.prediction.journal import open_journal
from etascore.progress import Update

Report = Iterator[tuple[str, pd.DataFrame]]

FAULTS = {
    "kind": "faults",
    "lines": [[[10.3, 42.6], [11.6, 41.4], [13.7, 40.5]], [[11.6, 41.4], [13.4, 42.5]]],
    "width": 15,
    "uniform_share": 0.1,
}


def known_model(events: int, **tables: Any) -> dict[str, Any]:
    """A model that gives about so many events, half of them triggered."""
    return {
        "window": {"region": [10, 14, 40, 43], "days": 2 * events},
        "parameters": {"mu": 0.25, "k0": 0.012, "c": 0.01, "p": 1.15, "d": 1.5, "q": 1.7, "gamma": 0.5},
        "coefficients": {"magnitude": 0.7, "depth": -0.05},
        "magnitudes": {"mc": 2.5, "b": 1.0, "max": 6.5, "step": 0.1},
        "covariates": {"depth": {"distribution": "gamma", "shape": 4, "scale": 3}},
    } | tables


def print_progress(update: Update) -> None:
    print(update.message, file=sys.stderr, flush=True)


def gather(
    work: Callable[[int], list[dict[str, Any]]],
    catalogs: int,
    journal: Path | None,
    executor: Executor | None,
) -> pd.DataFrame:
    """The rows that ``work`` gives for each seed from 0."""
    with open_journal(journal, work.__module__) as kept:
        seeds = range(len(kept.records), catalogs)
        for rows in counted(run_batch(work, seeds, executor), len(seeds), "Catalog", print_progress):
            kept.add({"rows": jsonable(rows)})
    return pd.DataFrame([row for record in kept.records[:catalogs] for row in record["rows"]])

"""Each target's likeliest parent, and each source's probable children."""

import numpy as np

from ..kernels.ordering import first_positions, tree_order
from ..kernels.strongest import strongest_sources
from ..kernels.threads import over_rows
from .intensity import source_kernels
from .parameters import Parameters
from .sample import Sample


def likeliest_parents(sample: Sample, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """For each target, the source that adds most to its intensity (−1 if none is earlier), and how much."""
    kernels = source_kernels(sample, parameters)
    x, y = _places(sample)
    order, leaves = tree_order(sample.time if sample.settings.time_only else x, y)
    table = np.array([sample.time, x, y, kernels.log_weights, kernels.widths])
    parents, logs = np.empty(len(sample.targets), dtype=np.int64), np.empty(len(sample.targets))
    tree = first_positions(order), order, leaves

    def work(start: int, stop: int) -> None:
        rows = slice(start, stop)
        strongest_sources(
            sample.targets[rows], table, *tree, kernels.shape(np.float64), parents[rows], logs[rows]
        )

    over_rows(work, np.full(len(parents), 3000), most_tasks=8)
    return parents, np.exp(logs)


def contributions(
    sample: Sample, parameters: Parameters, sources: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """What each source adds to the intensity at each target, pair by pair. Both are indices of sources."""
    kernels = source_kernels(sample, parameters)
    x, y = _places(sample)
    lag = sample.time[targets] - sample.time[sources]
    spread = (x[targets] - x[sources]) ** 2 + (y[targets] - y[sources]) ** 2 + kernels.widths[sources]
    logs = (
        kernels.log_weights[sources]
        - kernels.p * np.log(np.abs(lag) + kernels.c)
        - kernels.q * np.log(spread)
    )
    return np.exp(logs) * (lag > 0)


def _places(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    return (np.zeros(len(sample)),) * 2 if sample.settings.time_only else (sample.x, sample.y)

"""Subsets that keep work and plots small on large catalogs."""

import numpy as np

MOST_POINTS = 5000  # in a table that is meant for a plot


def evenly(count: int, most: int = MOST_POINTS) -> np.ndarray:
    """Up to ``most`` evenly spaced indices below ``count``, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def by_size(sizes: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Indices of at most ``most`` items, larger ones more likely, and the chance that each had.

    Sums over the items or their pairs, divided by those chances, are unbiased (priority sampling: Duffield,
    Lund and Thorup, 2007). The draw is seeded, and keeps every item if there are few enough.
    """
    if len(sizes) <= most:
        return np.arange(len(sizes)), np.ones(len(sizes))
    priorities = sizes / (1 - np.random.default_rng(0).random(len(sizes)))
    threshold = np.partition(priorities, -most - 1)[-most - 1]
    kept = np.flatnonzero(priorities > threshold)
    return kept, sizes[kept] / np.maximum(sizes[kept], threshold)

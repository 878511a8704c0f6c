"""Chooses the engine for the pair sums."""

from .grouped_sums import GroupedEngine
from .pair_sums import Engine, ExactEngine
from .sample import Sample

# From about this many pairs on, grouping far sources is quicker than meeting them all.
_MOST_EXACT_PAIRS = 5e7


def engine_name(sample: Sample) -> str:
    """``exact`` or ``fast``."""
    if sample.settings.engine != "auto":
        return sample.settings.engine
    return "exact" if sample.targets.sum() <= _MOST_EXACT_PAIRS else "fast"


def make_engine(sample: Sample) -> Engine:
    return GroupedEngine(sample) if engine_name(sample) == "fast" else ExactEngine(sample)

"""Compiles every kernel ahead of its first use, by running a tiny analysis."""

import numpy as np
import pandas as pd

from .catalog.catalog import Catalog
from .fitting.estimate import fit
from .progress import Progress, Update, silent


def warm_up(progress: Progress = silent) -> None:
    """Takes a fraction of a second once the compiled code is cached."""
    random = np.random.default_rng(0)
    count = 40
    events = pd.DataFrame(
        {"time": np.arange(count, dtype=float), "x": random.random(count), "y": random.random(count)}
    )
    progress(Update("Compiling the kernels"))
    _ = fit(Catalog(events), max_rounds=2).events

"""Declustered catalogs: the targets that the model takes for background events."""

import pandas as pd

from ..batches import random_stream
from ..errors import InputError
from ..fitting.result import Fit


def decluster(fit: Fit, seed: int = 0, min_probability: float | None = None) -> pd.DataFrame:
    """The rows of ``fit.events`` that remain when each is kept with its background probability.

    Under the model they are a Poisson process, and one ``seed`` always gives the same rows. With
    ``min_probability`` nothing is drawn: the events that reach it are kept, which thins busy places too much.
    """
    probabilities = fit.background_probability
    if min_probability is not None:
        if not 0 <= min_probability <= 1:
            raise InputError(f"Give the least probability from 0 to 1, not {min_probability:g}.")
        is_kept = probabilities >= min_probability
    else:
        is_kept = random_stream(seed).random(len(probabilities)) < probabilities
    return fit.events[is_kept].reset_index(drop=True)

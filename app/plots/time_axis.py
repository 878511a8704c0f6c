"""A catalog's times, which are dates or plain numbers, as an axis."""

from typing import Any

import numpy as np
import pandas as pd


def time_values(times: Any) -> np.ndarray:
    """Bokeh takes dates with no zone, and shows them as they are."""
    column = pd.Series(times)
    return column.to_numpy("datetime64[ms]" if pd.api.types.is_datetime64_any_dtype(column) else float)


def time_label(times: pd.Series) -> str:
    return "Date (UTC)" if pd.api.types.is_datetime64_any_dtype(times) else "Time (days)"

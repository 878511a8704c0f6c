"""Numbers as people write them."""

import numpy as np
import pandas as pd
import pyarrow as pa

from ..read_options import DecimalMark
from .cells import is_text, matches, plain, rewrite, sample

NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?"
_MARKS: dict[DecimalMark, str] = {"point": r"\.", "comma": ","}


def cast(cells: pd.Series, kind: pa.DataType) -> np.ndarray | None:
    """The quick way, for text that is flawless throughout; else None."""
    try:
        pa.array(cells.iloc[:20]).cast(kind)  # A cast that fails on every cell is slow.
        return np.array(pa.array(cells).cast(kind))
    except pa.ArrowInvalid:
        return None


def to_numbers(cells: pd.Series, decimal: DecimalMark | None = None) -> np.ndarray:
    """Floats, with NaN wherever a cell is not a finite number.

    With ``decimal`` ("point" or "comma"), the other mark groups thousands if it does so all down the
    column. Otherwise either mark is a decimal one, as it must be in a latitude or a magnitude.
    """
    if is_text(cells):
        values = None if decimal == "comma" else cast(cells, pa.float64())
        if values is None:
            text = with_decimal_points(plain(cells), decimal)
            values = np.array(pa.array(text.where(matches(text, NUMBER))).cast(pa.float64()))
    elif pd.api.types.is_numeric_dtype(cells):
        values = cells.to_numpy(dtype=float, na_value=np.nan)
    else:
        values = np.full(len(cells), np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def with_decimal_points(text: pd.Series, decimal: DecimalMark | None = None) -> pd.Series:
    if decimal:
        own, other = _MARKS[decimal], _MARKS["comma" if decimal == "point" else "point"]
        is_marked = matches(text, rf".*\d{other}\d.*")
        if matches(text[is_marked], _grouped(other, own)).all():
            text = rewrite(text, other, "")
        text = text.mask(matches(text, _grouped("[ ']", "[.,]")), rewrite(text, "[ ']", ""))
    return rewrite(text, ",", ".")


def find_decimal_mark(cells: pd.DataFrame) -> DecimalMark | None:
    """The mark that most of the table's numbers use. One such as 1,234 could be either, and counts least."""
    columns = [sample(column) for _, column in cells.items() if is_text(column)]
    text = pd.concat(columns) if columns else pd.Series([], dtype="str")
    votes = {}
    for name, mark in _MARKS.items():
        used = matches(text, rf"[+-]?\d*{mark}\d+")
        votes[name] = ((used & ~matches(text, _grouped(mark, mark))).sum(), used.sum())
    best = max(votes, key=lambda name: votes[name])
    return best if any(votes[best]) else None


def _grouped(separator: str, decimal: str) -> str:
    return rf"[+-]?[1-9]\d{{0,2}}(?:{separator}\d{{3}})+(?:{decimal}\d*)?"

"""Whole columns of text at a time. Patterns are RE2's, so they take linear time on any input."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

SAMPLE_SIZE = 200
_TEXT = pd.StringDtype("pyarrow", na_value=np.nan)


def is_text(cells: pd.Series) -> bool:
    return isinstance(cells.dtype, pd.StringDtype)


def is_ascii(cells: pd.Series) -> bool:
    return pc.all(pc.string_is_ascii(pa.array(cells)), min_count=0).as_py()


def matches(cells: pd.Series, pattern: str) -> np.ndarray:
    """Which cells match the pattern from end to end."""
    found = pc.match_substring_regex(pa.array(cells), f"^(?:{pattern})$")
    return np.array(found.fill_null(False), dtype=bool)


def rewrite(cells: pd.Series, pattern: str, replacement: str) -> pd.Series:
    return _like(cells, pc.replace_substring_regex(pa.array(cells), pattern, replacement))


def extract(cells: pd.Series, pattern: str) -> pd.DataFrame:
    """A column for each named group; missing where the group is empty or the whole cell does not match."""
    groups = pc.extract_regex(pa.array(cells), f"^(?:{pattern})$")
    return pd.DataFrame(
        {
            field.name: _like(cells, _without_empty(pc.struct_field(groups, field.name)))
            for field in groups.type
        }
    )


def trimmed(cells: pd.Series) -> pd.Series:
    """Without surrounding space, with accents composed, and missing where nothing is left."""
    if is_ascii(cells):
        return _like(cells, _without_empty(pc.ascii_trim_whitespace(pa.array(cells))))
    return _like(cells, _without_empty(pc.utf8_trim_whitespace(pa.array(cells)))).str.normalize("NFC")


def plain(cells: pd.Series) -> pd.Series:
    """Text in lower case, with full-width digits and typographic signs as their ASCII forms."""
    cells = cells if is_text(cells) else cells.astype("str")
    if not is_ascii(cells):
        cells = rewrite(rewrite(cells, "[º˚]", "°"), "[−–—‐‑]", "-").str.normalize("NFKC")
    return rewrite(cells, "^'", "").str.lower()


def sample(cells: pd.Series) -> pd.Series:
    """Some filled cells from all along the column."""
    filled = cells.dropna() if cells.hasnans else cells
    return filled.iloc[:: len(filled) // SAMPLE_SIZE] if len(filled) > SAMPLE_SIZE else filled


def has_digits(cells: pd.Series, among: np.ndarray) -> np.ndarray:
    """Which of the marked cells hold a digit, as a word or a mark for "missing" does not."""
    found = among & cells.notna().to_numpy()
    if is_text(cells) and found.any():
        found[found] = matches(cells[found], r"(?s).*\pN.*")
    return found


def quoted(cell: object) -> str:
    """A cell or header for a message, cut if it is long."""
    text = str(cell)
    return repr(text if len(text) <= 40 else text[:40] + "…")


def _without_empty(text: pa.Array) -> pa.Array:
    is_empty = pc.equal(pc.binary_length(text), 0)
    return pc.if_else(is_empty, None, text) if pc.any(is_empty).as_py() else text


def _like(cells: pd.Series, text: pa.Array) -> pd.Series:
    return pd.Series(pd.arrays.ArrowStringArray(text, dtype=_TEXT), cells.index, name=cells.name, copy=False)

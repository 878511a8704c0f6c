"""Tables with a separator between their fields: CSV and its relatives."""

import csv
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from ...errors import InputError
from ..cleaning.limits import check_columns
from ..cleaning.table import RawTable, make_cells
from .decoding import count_line_feeds
from .header import Header, Row, is_data, usual_width
from .ragged import RaggedRows

_MOST_EMPTY_CELLS = 20_000_000


def split_line(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.split(separator)


def after_lines(data: bytes, count: int) -> bytes:
    position = 0
    for _ in range(count):
        position = data.find(b"\n", position) + 1 or len(data)
    return data[position:]


def read_delimited(data: bytes, separator: str, header: Header, head: list[list[str]]) -> RawTable:
    """``head`` holds the first lines, split; the header was found among them."""
    rows = [row for row in head[header.start :] if is_data(row)]
    header = _fit_to_rows(header, rows)
    body = after_lines(data, header.start)
    if b'"' in body and separator != " ":
        # A quote that follows the padding after a separator still opens a field.
        body = (
            re.sub(rb"(?<=%b) +(?=\")" % re.escape(separator.encode()), b"", body) if b' "' in body else body
        )
    columns, lines, ragged = split_fields(body, separator, len(header.names))
    mender = RaggedRows(separator, header.names, rows)
    last_line = count_line_feeds(data) + 1 if ragged and not data.endswith(b"\n") else None
    for line, text in ragged.items():
        mender.add(
            line + header.start,
            split_line(text.replace("\n", " "), separator),
            line + header.start == last_line,
        )
    lines += header.start
    if mender.mended:
        columns, lines = _insert_rows(columns, lines, mender.mended)
    table = header.make_table(
        make_cells(header.names, columns, lines), "CSV" if separator in ",;" else "text"
    )
    mender.report(table)
    return table


def split_fields(
    body: bytes, separator: str, width: int, quotes: bool = True
) -> tuple[list[pd.Series], np.ndarray, dict[int, str]]:
    """The columns of the rows with ``width`` fields, their lines (from 1), and the other rows by line."""
    check_columns(width)
    count = count_line_feeds(body) + (not body.endswith(b"\n"))
    if count * width > len(body) + _MOST_EMPTY_CELLS:
        raise InputError("The file is mostly blank lines: remove them, and try again.")
    table, ragged = _parse(body or b"\n", separator, width, quotes and b'"' in body)
    columns = [pd.Series(pd.array(column, dtype="str")) for column in table.columns]
    is_regular = np.ones(len(table) + len(ragged), dtype=bool)
    is_regular[np.array(list(ragged), dtype=int) - 1] = False
    lines = np.arange(1, len(is_regular) + 1)
    if len(lines) < count:
        texts = [*columns, pd.Series(list(ragged.values()), dtype="str")]
        if quotes and _has_swallowed_rows(texts, separator, width):
            paired = (line.replace(b'"', b"") if line.count(b'"') % 2 else line for line in body.split(b"\n"))
            mended = b"\n".join(paired)
            return split_fields(mended, separator, width, quotes=mended != body)
        breaks = np.zeros(len(lines), dtype=int)
        breaks[is_regular] = sum(column.str.count("\n").fillna(0).to_numpy(dtype=int) for column in columns)
        breaks[~is_regular] = [text.count("\n") for text in ragged.values()]
        lines += breaks.cumsum() - breaks
    return columns, lines[is_regular], dict(zip(lines[~is_regular].tolist(), ragged.values(), strict=True))


def _parse(body: bytes, separator: str, width: int, quotes: bool) -> tuple[pa.Table, dict[int, str]]:
    ragged = {}

    def keep_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number] = row.text
        return "skip"

    names = [str(place) for place in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(body),
        # Rows are numbered only when one thread reads them.
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**24),
        pyarrow.csv.ParseOptions(
            delimiter=separator,
            quote_char='"' if quotes else False,
            newlines_in_values=quotes,
            ignore_empty_lines=False,
            invalid_row_handler=keep_aside,
        ),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.large_string()), strings_can_be_null=True, null_values=[""]
        ),
    )
    return table, ragged


def _has_swallowed_rows(columns: list[pd.Series], separator: str, width: int) -> bool:
    """Whether a quote that was never closed has made later rows part of one cell."""
    for column in columns:
        for cell in column[column.str.contains("\n", regex=False, na=False)]:
            rows = (line.split(separator) for line in cell.split("\n", 3)[1:3])
            if any(len(row) >= width - 1 and is_data(row) for row in rows):
                return True
    return False


def _fit_to_rows(header: Header, rows: list[list[str]]) -> Header:
    """Give names to the columns that the header leaves out, where it is plain which those are."""
    width, names = usual_width(rows), header.names
    usual = [row for row in rows if len(row) == width]
    if not names or (width > len(names) and not any("".join(row[len(names) :]).strip() for row in usual)):
        return replace(header, names=names + [""] * (width - len(names)))
    firsts = [row[0] for row in usual]
    # R writes row names in a first column that has no header.
    if width == len(names) + 1 and all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(firsts):
        return replace(header, names=["", *names], units=["", *header.units])
    while len(names) > width > 0 and not names[-1]:
        names = names[:-1]
    return replace(header, names=names)


def _insert_rows(
    columns: list[pd.Series], lines: np.ndarray, rows: dict[int, Row]
) -> tuple[list[pd.Series], np.ndarray]:
    lines = np.concatenate([lines, list(rows)])
    order = lines.argsort(kind="stable")
    added = (pd.Series(cells, dtype="str") for cells in zip(*rows.values(), strict=True))
    return [pd.concat(pair).iloc[order] for pair in zip(columns, added, strict=True)], lines[order]

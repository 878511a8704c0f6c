"""Tables with a separator between their fields: CSV and its relatives."""

import csv
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from ...errors import InputError
from ..cleaning import vocabulary
from ..cleaning.headings import parse_heading
from ..cleaning.limits import check_columns
from ..cleaning.table import RawTable, make_cells
from .decoding import count_line_feeds
from .header import Header, Row, is_data, usual_width

_MOST_EMPTY_CELLS = 50_000_000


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
    mended, rejected, notes = _mend_ragged(ragged, separator, header.names, cut_line=_unended_line(body))
    if mended:
        columns, lines = _insert_rows(columns, lines, mended)
    elif rejected and not any(column.str.contains(r"\d").any() for column in columns):
        line = min(rejected[next(iter(rejected))])
        raise InputError(
            f"Line {line + header.start} has {len(split_line(ragged[line], separator))} fields where the "
            f"header has {len(header.names)}: if numbers have decimal commas or text holds the separator, "
            "put them in quotes or save the file with another separator."
        )
    cells = make_cells(header.names, columns, lines + header.start)
    table = header.make_table(cells, "CSV" if separator in ",;" else "text")
    for reason, numbers in rejected.items():
        table.skip(reason, np.array(numbers) + header.start)
    for note, numbers in notes.items():
        table.warnings.append(
            f"{len(numbers):,} of the rows, first on line {numbers[0] + header.start}, {note}."
        )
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


def _unended_line(body: bytes) -> int | None:
    return None if body.endswith(b"\n") else count_line_feeds(body) + 1


def _mend_ragged(
    ragged: dict[int, str], separator: str, names: list[str], cut_line: int | None
) -> tuple[dict[int, Row], dict[str, list[int]], dict[str, list[int]]]:
    """The rows that can be used after all, the lines left out by reason, and the lines mended by kind."""
    mended: dict[int, Row] = {}
    rejected: dict[str, list[int]] = {}
    notes: dict[str, list[int]] = {}
    width = len(names)
    places = [place for place, name in enumerate(names) if parse_heading(name).has(vocabulary.PLACE_WORDS)]
    for line, text in ragged.items():
        row = split_line(text.replace("\n", " "), separator)
        if not text.strip() or (text.lstrip().startswith(("#", "%", "<", "```")) and not is_data(row)):
            continue
        if len(row) < width and not is_data(row):
            rejected.setdefault("not a row of the table", []).append(line)
        elif len(row) < width and line == cut_line:
            rejected.setdefault("cut off by the end of the file", []).append(line)
        elif len(row) < width:
            mended[line] = row + [""] * (width - len(row))
            notes.setdefault("have too few fields, so their last columns were read as blank", []).append(line)
        elif joined := _join_text(row, len(row) - width, places, separator):
            mended[line] = joined
            notes.setdefault("have an unquoted separator in their text, which was joined again", []).append(
                line
            )
        elif not "".join(row[width:]).strip() and not _splits_a_number(row, separator):
            mended[line] = row[:width]
        else:
            rejected.setdefault("more fields than the header", []).append(line)
    return mended, rejected, notes


def _splits_a_number(row: Row, separator: str) -> bool:
    """Whether the surplus could come from decimal commas, with an empty last column pushed off the end."""
    return separator == "," and not any("." in cell for cell in row[1:])


def _join_text(row: list[str], surplus: int, places: list[int], separator: str) -> list[str] | None:
    for place in places:
        pieces = row[place : place + surplus + 1]
        if all(re.search(r"[^\W\d]", piece) for piece in pieces):
            return [*row[:place], f"{separator} ".join(pieces), *row[place + surplus + 1 :]]
    return None


def _insert_rows(
    columns: list[pd.Series], lines: np.ndarray, rows: dict[int, Row]
) -> tuple[list[pd.Series], np.ndarray]:
    lines = np.concatenate([lines, list(rows)])
    order = lines.argsort(kind="stable")
    added = (pd.Series(cells, dtype="str") for cells in zip(*rows.values(), strict=True))
    return [pd.concat(pair).iloc[order] for pair in zip(columns, added, strict=True)], lines[order]

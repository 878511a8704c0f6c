"""Tables whose columns have types already: a DataFrame, Parquet, and R's data files."""

import warnings
from typing import IO, Any

import numpy as np
import pandas as pd

from ..cleaning.limits import check_bytes, check_columns, check_events
from ..cleaning.table import RawTable, make_cells
from .unpacking import choose_part

R_STARTS = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\x00\x00\x00")


def read_frame(frame: pd.DataFrame, format: str = "DataFrame") -> RawTable:
    check_events(len(frame))
    check_columns(frame.shape[1])
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None and "time" not in frame:
        frame = frame.rename_axis("time")
    if any(name is not None and name not in frame for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns]
    names = [f"column_{name + 1}" if isinstance(name, int) else name for name in names]
    columns = [_storable(column) for _, column in frame.items()]
    return RawTable(make_cells(names, columns, range(1, len(frame) + 1)), format, "row")


def read_parquet(stream: IO[bytes]) -> RawTable:
    import pyarrow as pa
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(stream)
    check_events(file.metadata.num_rows)
    check_columns(file.metadata.num_columns)
    batches, size = [], 0
    # Repeated values unpack to far more than the file states.
    for batch in file.iter_batches(batch_size=8192):
        size += batch.nbytes
        check_bytes(size)
        batches.append(batch)
    return read_frame(pa.Table.from_batches(batches, file.schema_arrow).to_pandas(), "Parquet")


def read_r_data(data: bytes, wanted: str | None) -> RawTable:
    import rdata

    def instants(seconds_each: int) -> Any:
        return lambda values, _: pd.to_datetime(
            np.round(np.asarray(values, float) * seconds_each * 1e6), unit="us", utc=True
        )

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "POSIXct": instants(1), "Date": instants(86_400)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They concern R classes that have no use here.
        parsed = rdata.parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
        objects = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    objects = objects if isinstance(objects, dict) else {"table": objects}
    tables = {str(name): value for name, value in objects.items() if isinstance(value, pd.DataFrame)}
    return read_frame(tables[choose_part(list(tables), wanted, "table")], "R data")


def _storable(column: pd.Series) -> pd.Series:
    """The column as floats, integers, booleans, times or text, the types that any Parquet file can hold."""
    if isinstance(column.dtype, pd.CategoricalDtype | pd.SparseDtype) or column.dtype == object:
        column = column.astype(object).infer_objects()
    kind = column.dtype.kind
    if kind == "M":
        return pd.Series(pd.DatetimeIndex(column).as_unit("us"))
    if kind == "m":
        return column.dt.total_seconds() / 86_400
    if kind == "f":
        # By way of text, single precision's 2.3 becomes 2.3 and not 2.29999995.
        is_single = column.dtype.itemsize < 8
        values = column.to_numpy(dtype=np.float32 if is_single else float, na_value=np.nan)
        return pd.Series(values.astype(str).astype(float) if is_single else values)
    if kind in "ib" or (kind == "u" and not (column >= 2**63).any()):
        if column.hasnans:
            return column.astype("Int64" if column.name == "parent" else float)
        return column.astype(bool if kind == "b" else np.int64)
    if isinstance(column.dtype, pd.StringDtype):
        return column.astype("str")
    return column.astype(object).map(_as_text, na_action="ignore").astype("str")


def _as_text(value: object) -> str:
    text = value.decode("utf-8", errors="replace") if isinstance(value, bytes) else str(value)
    return text if text.isascii() else text.encode(errors="replace").decode()

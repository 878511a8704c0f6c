"""Reading a catalog from a file, bytes or a table."""

import hashlib
import io
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from .catalog import CORE_COLUMNS, Catalog
from .read_options import AmbiguousCatalogError

__all__ = ["AmbiguousCatalogError", "read_catalog"]


def read_catalog(source: Any, *, name: str | None = None, **options: Any) -> Catalog:
    """Read a clean table."""
    if isinstance(source, Catalog):
        return source
    checksum = ""
    if isinstance(source, pd.DataFrame):
        events = source.copy()
    else:
        if not isinstance(source, bytes):
            name = name or Path(source).stem
            try:
                source = Path(source).read_bytes()
            except OSError as error:
                raise InputError(f"Could not read {source}: {error.strerror}.") from error
        checksum = hashlib.sha256(source).hexdigest()
        events = pd.read_csv(io.BytesIO(source))
    if "time" not in events:
        raise AmbiguousCatalogError("No column holds times: name it with --column time=COLUMN.")
    if not pd.api.types.is_numeric_dtype(events["time"]):
        events["time"] = pd.to_datetime(events["time"], utc=True, format="ISO8601").dt.as_unit("us")
    if "longitude" in events and "depth" not in events:
        events["depth"] = float("nan")
    core = [column for column in CORE_COLUMNS if column in events]
    events = events[core + [column for column in events if column not in core]]
    events = events.sort_values("time", kind="stable", ignore_index=True)
    return Catalog(events, name=name or "catalog", format="CSV", checksum=checksum)

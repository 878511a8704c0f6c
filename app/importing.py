"""Bringing a file into a workspace, whether it was dropped on the page, an example, or named in a shell."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import etascore

from .workspace import Entry, Workspace

FIT_SUFFIX = ".etas"


def import_file(
    workspace: Workspace, path: Path, name: str | None = None, options: Mapping[str, Any] | None = None
) -> Entry:
    """Save a catalog or a fit; or find it, with its settings and notes, if it has come in before.

    ``name`` is the file's own name where ``path`` is a temporary one. ``options`` go to ``read_catalog``.
    """
    name = name or path.name
    origin = _origin(path, name, options or {})
    for entry in (*workspace.catalogs(), *workspace.fits()):
        if origin and entry.summary.get("origin") == origin:
            return entry
    if name.lower().endswith(FIT_SUFFIX):
        return workspace.add_fit(etascore.load(path), name[: -len(FIT_SUFFIX)], origin=origin)
    return workspace.add_catalog(etascore.read_catalog(path, name=name, **options or {}), origin=origin)


def landing_page(entry: Entry) -> str:
    """Where newly opened work is first shown."""
    return (
        f"?page=results&fit={entry.id}" if entry.id.startswith("f") else f"?page=catalog&catalog={entry.id}"
    )


def _origin(path: Path, name: str, options: Mapping[str, Any]) -> str:
    """A digest of the content, the name and the way of reading. An unreadable file is the reader's to explain."""
    try:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
    except OSError:
        return ""
    digest.update(repr((name, sorted(options.items()))).encode())
    return digest.hexdigest()

"""Bringing a file into a workspace, whether it was dropped on the page, an example, or named in a shell."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import etascore
from etascore.errors import InputError
from etascore.geometry.vector_file import read_lines

from .examples import Example
from .workspace import Entry, Workspace

FIT_SUFFIX = ".etas"
FAULTS = "faults"  # the key of the fault lines that are kept beside a catalog, for its maps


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
        return workspace.add_fit(_load_fit(path, name), name[: -len(FIT_SUFFIX)], origin=origin)
    catalog = etascore.read_catalog(path, name=name, **options or {})
    if len(catalog) == 0:
        raise InputError(f"{name} holds no events: choose another file.")
    return workspace.add_catalog(catalog, path, origin=origin, file=name, options=options or {})


def import_example(workspace: Workspace, example: Example) -> Entry:
    entry = import_file(workspace, example.path)
    if example.faults and workspace.result(entry.id, FAULTS) is None:
        workspace.save_result(entry.id, FAULTS, list(read_lines(example.faults).geometries))
    return entry


def landing_page(entry: Entry) -> str:
    """Where newly opened work is first shown."""
    return (
        f"?page=results&fit={entry.id}" if entry.id.startswith("f") else f"?page=catalog&catalog={entry.id}"
    )


def _load_fit(path: Path, name: str) -> "etascore.Fit":
    """A refusal names the file as its owner knows it, and not by its place on the server."""
    try:
        return etascore.load(path)
    except InputError as error:
        raise InputError(str(error).replace(str(path), name)) from error


def _origin(path: Path, name: str, options: Mapping[str, Any]) -> str:
    """A digest of the content, the name and the way of reading. Empty for an unreadable file."""
    try:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
    except OSError:
        return ""
    digest.update(repr((name, sorted(options.items()))).encode())
    return digest.hexdigest()

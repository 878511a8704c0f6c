"""Where the commands' words go: results to standard output, progress and warnings to standard error."""

import json
import sys
from collections.abc import Iterable
from typing import Annotated, Any

import typer

from etascore.jsonable import jsonable
from etascore.progress import Update

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of text.")]


def print_json(document: Any) -> None:
    print(json.dumps(jsonable(document), indent=2, allow_nan=False))


def print_result(result: Any, as_json: bool) -> None:
    """Print a value of etascore, as its ``as_dict()`` or as its text. The text holds its own warnings."""
    if as_json:
        print_json(result.as_dict())
        print_warnings(getattr(result, "warnings", ()))
    else:
        print(result)


def print_progress(update: Update) -> None:
    print(update.message, file=sys.stderr, flush=True)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)

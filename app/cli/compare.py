from pathlib import Path
from typing import Annotated

import typer

import etascore
from etascore.errors import InputError

from .output import JsonFlag, print_progress, print_result


def command(
    fits: Annotated[list[Path], typer.Argument(metavar="FIT FIT...", help="Two or more .etas files.")],
    as_json: JsonFlag = False,
) -> None:
    """Compare fits: AIC, likelihood-ratio tests, estimates and background probabilities."""
    from etascore.diagnostics.comparison import compare

    if len(fits) < 2:
        raise InputError("Give two or more fits to compare.")
    loaded = [etascore.load(path) for path in fits]
    print_result(compare(dict(zip(_names(fits), loaded, strict=True)), print_progress), as_json)


def _names(paths: list[Path]) -> list[str]:
    """The shortest names that tell the files apart."""
    for names in ([path.stem for path in paths], [str(path) for path in paths]):
        if len(set(names)) == len(paths):
            return names
    return [f"{path.stem} ({place})" for place, path in enumerate(paths, start=1)]

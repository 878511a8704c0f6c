from typing import Annotated

import typer

import etascore

from .output import JsonFlag, print_result
from .paths import FitFile


def command(
    fit: FitFile,
    cells: Annotated[int, typer.Option(metavar="N", help="Cells along each side of the Pearson grid.")] = 20,
    as_json: JsonFlag = False,
) -> None:
    """Test a fit's residuals in time and in space."""
    from etascore.diagnostics.residuals import residuals

    print_result(residuals(etascore.load(fit), cells), as_json)

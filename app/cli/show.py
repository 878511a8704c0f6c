import etascore

from .output import JsonFlag, print_result
from .paths import FitFile


def command(fit: FitFile, as_json: JsonFlag = False) -> None:
    """Print the summary of a saved fit."""
    print_result(etascore.load(fit), as_json)

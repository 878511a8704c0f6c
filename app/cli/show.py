import etascore

from .fit_options import FitFile
from .output import JsonFlag, print_result


def command(fit: FitFile, as_json: JsonFlag = False) -> None:
    """Print the summary of a saved fit."""
    print_result(etascore.load(fit), as_json)

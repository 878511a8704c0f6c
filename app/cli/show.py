import etascore

from .fit_options import FitFile
from .output import JsonFlag, print_json


def command(fit: FitFile, as_json: JsonFlag = False) -> None:
    """Print the summary of a saved fit."""
    loaded = etascore.load(fit)
    if as_json:
        print_json(loaded.as_dict())
    else:
        print(loaded)

import etascore

from .output import JsonFlag, print_result
from .paths import FitFile


def command(fit: FitFile, as_json: JsonFlag = False) -> None:
    """Review a fit: each check passes, warns or fails, and says what to do."""
    from etascore.diagnostics.checks import check

    print_result(check(etascore.load(fit)), as_json)

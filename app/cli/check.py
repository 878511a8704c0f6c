import etascore

from .fit_options import FitFile
from .output import JsonFlag, print_result


def command(fit: FitFile, as_json: JsonFlag = False) -> None:
    """Review a fit: each check passes, warns or fails, and says what to do."""
    from etascore.diagnostics.checks import check

    print_result(check(etascore.load(fit)), as_json)

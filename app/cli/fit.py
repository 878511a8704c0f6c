from typing import Any

import etascore

from .fit_options import CatalogFile, FitOutput, check_output, deliver, fits_a_model
from .output import JsonFlag, print_progress
from .reading import Read, reads_catalog


@reads_catalog
@fits_a_model
def command(
    file: CatalogFile,
    *,
    output: FitOutput = None,
    as_json: JsonFlag = False,
    settings: dict[str, Any],
    read: Read,
) -> None:
    """Fit the model to a catalog."""
    check_output(output, file)
    deliver(etascore.fit(read(file), progress=print_progress, **settings), output, as_json)

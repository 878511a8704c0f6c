"""Space-time ETAS models with covariates and a background chosen by forward predictive likelihood.

The public names are listed in ``__init__.pyi``. Each loads at first use, so importing costs nothing.
"""

import lazy_loader

__version__ = "1.0.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

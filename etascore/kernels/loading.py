"""numba's own start-up, which the first kernel of a process would otherwise pay for in the middle of a fit."""

from .compiling import kernel


@kernel
def load_numba() -> int:
    return 0

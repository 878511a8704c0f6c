"""numba's own start-up, which a process would otherwise pay for in the middle of its first fit."""

from .compiling import kernel


@kernel
def load_numba() -> int:
    return 0

"""Anderson's acceleration of a fixed-point iteration, here of the background's weights and bandwidths."""

from collections import deque

import numpy as np

_MEMORY = 4


class Extrapolation:
    """The rounds converge linearly, by a factor of about 0.4. Mixing their outputs skips that tail."""

    def __init__(self) -> None:
        self._residuals: deque[np.ndarray] = deque(maxlen=_MEMORY)
        self._outputs: deque[np.ndarray] = deque(maxlen=_MEMORY)

    def __call__(self, residual: np.ndarray, output: np.ndarray) -> np.ndarray:
        """The mix of recent outputs whose residuals (output less input) cancel best. Outputs are positive."""
        if self._residuals and residual @ residual > self._residuals[-1] @ self._residuals[-1]:
            self._residuals.clear()  # The iteration is not yet linear, so its past would mislead.
            self._outputs.clear()
        self._residuals.append(residual)
        self._outputs.append(output)
        changes = np.diff(self._residuals, axis=0)
        shares = np.linalg.lstsq(changes @ changes.T, changes @ residual, rcond=1e-10)[0]
        # A weight that is thrown to nearly 0 would take many rounds to recover.
        return np.clip(output - shares @ np.diff(self._outputs, axis=0), output / 2, output * 2)

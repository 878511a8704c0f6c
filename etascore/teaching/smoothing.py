"""Backgrounds of several bandwidths, measured against the one that made the catalog."""

from dataclasses import dataclass

import numpy as np

from ..catalog.catalog import Catalog
from ..fitting.estimate import fit
from ..fitting.result import Fit
from ..prediction.model import Model
from ..prediction.simulation import simulate
from .invented import FAULTS, ON_FAULTS, as_observed, invented_model

_PIXELS = 140
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True, eq=False)
class Smoothed:
    fit: Fit
    rates: np.ndarray  # μ f on (y, x), per km² per year
    misplaced: float  # half of ∫ |estimate − truth|, each scaled to 1: the share that lies in the wrong place


@dataclass(frozen=True, eq=False)
class KnownBackground:
    model: Model
    catalog: Catalog
    is_background: np.ndarray  # for each event
    x: np.ndarray  # pixel centres, km
    y: np.ndarray
    rates: np.ndarray  # the true μ f on (y, x), per km² per year

    @property
    def faults(self) -> list[np.ndarray]:
        """Each fault's corners, as rows of (x, y) in km."""
        forward = self.model.window.projection.forward
        return [np.column_stack(forward(*np.transpose(fault))) for fault in FAULTS]

    def smoothed(self, bandwidth: float | None) -> Smoothed:
        """A whole fit with that bandwidth in km, or with FLP's if None."""
        kind = {"background": "flp"} if bandwidth is None else {"background": "fixed", "bandwidth": bandwidth}
        fitted = fit(self.catalog, **self.model.fit_options(fix={"gamma": 0}, **kind))
        x, y = np.meshgrid(self.x, self.y)
        density = fitted.background.density(fitted.sample, x.ravel(), y.ravel()).reshape(x.shape)
        misplaced = np.abs(density / density.sum() - self.rates / self.rates.sum()).sum() / 2
        return Smoothed(fitted, fitted.parameters.mu * _DAYS_A_YEAR * density, float(misplaced))


def known_background() -> KnownBackground:
    model = invented_model(background=ON_FAULTS)
    assert model.background is not None
    simulated = simulate(model, seed=1)
    left, bottom, right, top = model.window.polygon.bounds
    shares = (np.arange(_PIXELS) + 0.5) / _PIXELS
    x, y = left + shares * (right - left), bottom + shares * (top - bottom)
    density = model.background.density(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2))
    return KnownBackground(
        model,
        as_observed(simulated, "Lesson 5: two faults"),
        (simulated.events["generation"] == 0).to_numpy(),
        x,
        y,
        model.parameters.mu * _DAYS_A_YEAR * density.reshape(_PIXELS, _PIXELS),
    )

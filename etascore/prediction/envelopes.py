"""Where a fit's residual statistics lie among those of catalogs simulated from it and fitted alike."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..diagnostics.k_function import k_function
from ..diagnostics.pearson import pearson_residuals
from ..fitting.result import Fit
from ..jsonable import jsonable

_CHI2 = ("chi2", "chi2_background", "chi2_triggered")


@dataclass(frozen=True, eq=False)
class Statistics:
    """One fit's."""

    chi2: dict[str, float]
    k_function: xr.Dataset

    @classmethod
    def of(cls, fit: Fit, cells: int, like: "Statistics | None" = None) -> "Statistics":
        pearson = pearson_residuals(fit, cells)
        steps = () if like is None else (like.k_function["radius"], like.k_function["lag"])
        return cls({name: getattr(pearson, name) for name in _CHI2}, k_function(fit, *steps).values)


@dataclass(frozen=True, eq=False)
class Envelopes:
    """A small p-value says that the model does not explain the catalog's pattern in space.

    ``chi2`` has a row for each of Pearson's sums, with ``observed``, the simulations' central 95% (``lower``,
    ``upper``) and the ``p_value`` of so large a sum. ``k_function`` is that of the diagnostics, with the
    simulations' central 95% of ``observed`` as ``lower`` and ``upper``.
    """

    chi2: pd.DataFrame
    simulated_chi2: pd.DataFrame  # a row for each simulation
    k_function: xr.Dataset
    k_p_value: float  # of the largest departure over all radii and lags

    @classmethod
    def of(cls, real: Statistics, simulated: list[Statistics]) -> "Envelopes":
        sums, observed = pd.DataFrame([each.chi2 for each in simulated]), pd.Series(real.chi2)
        lower, upper = central_95(sums.to_numpy())
        p_values = [_p_value(observed[name], sums[name].to_numpy()) for name in sums]
        chi2 = pd.DataFrame({"observed": observed, "lower": lower, "upper": upper, "p_value": p_values})
        curves = np.array([each.k_function["observed"].to_numpy() for each in (real, *simulated)])
        low, high = central_95(curves[1:])
        axes = real.k_function["observed"].dims
        departures = _departures(curves)
        banded = real.k_function.assign(lower=(axes, low), upper=(axes, high))
        return cls(chi2, sums, banded, _p_value(departures[0], departures[1:]))

    def as_dict(self) -> dict[str, Any]:
        names = ("radius", "lag", "observed", "expected", "lower", "upper")
        curves = {name: self.k_function[name].to_numpy() for name in names}
        return jsonable(self.chi2.to_dict("index") | {"k_function": curves | {"p_value": self.k_p_value}})

    def __repr__(self) -> str:
        return (
            "Pearson's χ² beside the central 95% of the simulations'\n"
            f"{self.chi2.to_string(float_format='{:.4g}'.format)}\n"
            f"Weighted K-function: p = {self.k_p_value:.2g}"
        )


def central_95(values: np.ndarray) -> np.ndarray:
    """Along the first axis. A further value falls between the two with that chance, however few there are."""
    return np.quantile(values, [0.025, 0.975], axis=0, method="weibull")


def _p_value(observed: float, simulated: np.ndarray) -> float:
    return float((1 + (simulated >= observed).sum()) / (1 + len(simulated)))


def _departures(curves: np.ndarray) -> np.ndarray:
    """Each curve's largest distance from the median, in quartile spreads on that side, since K is skewed."""
    low, middle, high = np.quantile(curves, [0.25, 0.5, 0.75], axis=0)
    spread = np.where(curves > middle, high - middle, middle - low)
    distances = np.divide(np.abs(curves - middle), spread, out=np.zeros_like(curves), where=spread > 0)
    return distances.reshape(len(curves), -1).max(axis=1)

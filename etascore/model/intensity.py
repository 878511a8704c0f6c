"""What a model says about its events: intensities, offspring, and the count expected by any time."""

from dataclasses import replace

import numpy as np

from ..kernels.power_law import decaying_sums
from .engines import make_engine
from .integrals import TIME_STEP, time_integrals
from .mixture import mixture_rates, mixture_weights
from .pair_sums import Kernels
from .parameters import Parameters
from .sample import Sample


def source_kernels(sample: Sample, parameters: Parameters) -> Kernels:
    """Every source's kernel, W (Δt + c)^−p (r² + D)^−q, in events per day and km²."""
    log_weights = parameters.log_weights(*sample.covariates, sample.m)
    shape = parameters.c, parameters.p, parameters.q, parameters.d, parameters.gamma
    return Kernels(log_weights, parameters.widths(sample.m), *shape, np.empty((len(sample), 0)))


def regional_weights(sample: Sample, parameters: Parameters) -> np.ndarray:
    """k0 exp(η_j) B_j: times (Δt + c)^−p, the rate at which each source triggers inside the region."""
    kernels = source_kernels(sample, parameters)
    return np.exp(kernels.log_weights) * sample.space_integrals(kernels.widths, kernels.q)[:, 0].clip(min=0)


def expected_offspring(sample: Sample, parameters: Parameters) -> np.ndarray:
    """Each source's expected direct offspring inside the window."""
    in_time = time_integrals(sample.time, sample.window.periods, parameters.c, parameters.p)[:, 0]
    return regional_weights(sample, parameters) * in_time


def total_offspring(sample: Sample, parameters: Parameters) -> np.ndarray:
    """Each source's expected direct offspring over all time and space; infinite if p or q is at most 1."""
    kernels, p, q = source_kernels(sample, parameters), parameters.p, parameters.q
    if p <= 1 or (q <= 1 and not parameters.is_time_only):
        return np.full(len(sample), np.inf)
    in_space = 1.0 if parameters.is_time_only else np.pi * kernels.widths ** (1 - q) / (q - 1)
    return np.exp(kernels.log_weights) * parameters.c ** (1 - p) / (p - 1) * in_space


def triggered_intensity(sample: Sample, parameters: Parameters, background: np.ndarray) -> np.ndarray:
    """g at each target. ``background`` is mu f there, which tells the fast engine how exact g must be."""
    kernels = source_kernels(sample, parameters)
    level = float(background.mean()) if len(background) and background.any() else 1.0  # for float32's range
    scaled = replace(kernels, log_weights=kernels.log_weights - np.log(level))
    return make_engine(sample).sums(scaled, background / level, precise=True)[:, 0].astype(float) * level


def regional_rate(
    sample: Sample, parameters: Parameters, background_mass: float, days: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """λ integrated over the region just before each of ``days``, and τ: its integral up to then.

    τ counts scored days only. ``days`` may come in any order. The cost is linear in the number of events.
    """
    window, days = sample.window, np.asarray(days, dtype=float)
    # One sweep passes the days asked for, the sources and the ends of the gaps.
    stops, stop_of = np.unique(
        np.concatenate([days, sample.time, window.periods.ravel()]), return_inverse=True
    )
    asked, of_source = stop_of[: len(days)], stop_of[len(days) : len(days) + len(sample)]
    pulses = np.bincount(of_source, regional_weights(sample, parameters), len(stops))
    rates = mixture_rates(parameters.p, parameters.c, np.ptp(stops) + parameters.c, TIME_STEP)
    sweep = np.zeros((len(stops), 2))
    decaying_sums(
        stops, pulses, rates, mixture_weights(rates, parameters.c, parameters.p)[:, 0].copy(), sweep
    )
    is_scored = np.concatenate([[False], window.covers((stops[1:] + stops[:-1]) / 2)])
    triggered = np.cumsum(sweep[:, 1] * is_scored)
    steady = parameters.mu * background_mass
    return steady + sweep[asked, 0], steady * window.scored_days(days) + triggered[asked]

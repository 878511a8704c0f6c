"""Whole fits of the real catalogs, and the pair kernel on its own."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numba
import numpy as np

import etascore
from etascore.kernels import pairs
from etascore.model.intensity import source_kernels
from etascore.model.pair_sums import ExactEngine
from etascore.model.sample import Sample

from .catalogs import ITALY, reference_catalog
from .figures import Figure, best_seconds
from .plain_pass import plain_pass_seconds

# With one covariate: 35 in two logarithms, 15 in the exponential, 35 in the sums and 20 in the rest.
_OPERATIONS_A_PAIR = 105
_CHAIN_LENGTH = 8


def run() -> Iterator[Figure]:
    italy, california = reference_catalog("italy-2012-2016"), reference_catalog("california-1968-2012")
    fit = etascore.fit(italy, **ITALY)
    yield _in_passes("italy-2012-2016, fit", lambda: etascore.fit(italy, **ITALY), fit.sample, 20)
    yield _in_passes("italy-2012-2016, selection", lambda: etascore.select(italy, **ITALY), fit.sample, 150)
    yield _in_passes(
        "italy-2012-2016, profile of alpha", lambda: etascore.profile(fit, "alpha"), fit.sample, 80
    )
    settings = {"mc": 3.5, "projection": "equirectangular"}
    fit = etascore.fit(california, **settings)
    yield _in_passes("california, M ≥ 3.5, fit", lambda: etascore.fit(california, **settings), fit.sample, 16)
    yield from _pair_kernel(fit)


def _in_passes(name: str, work: Callable[[], object], sample: Sample, limit: float) -> Figure:
    seconds = best_seconds(work)
    return Figure(name, seconds / plain_pass_seconds(sample), "plain passes", limit, f"{seconds:.2f} s")


def _pair_kernel(fit: etascore.Fit) -> Iterator[Figure]:
    sample, engine = fit.sample, ExactEngine(fit.sample)
    kernels = replace(source_kernels(sample, fit.parameters), covariates=sample.m[:, None])
    per_pair = 1e9 / sample.targets.sum()
    yield Figure("plain pass: the value, one core", plain_pass_seconds(sample) * per_pair, "ns a pair")
    for dtype in (np.float32, np.float64):
        arguments = (
            *(sample.targets, np.zeros_like(sample.targets), engine.place, engine.traits(kernels, dtype), 1),
            *(kernels.shape(dtype), np.empty(pairs.SCRATCH, dtype)),
            np.zeros((len(sample), pairs.sums_per_target(1)), dtype),
        )
        seconds = best_seconds(lambda arguments=arguments: pairs.direct_sums(*arguments), repeats=5)
        yield Figure(
            f"{dtype.__name__}: value, gradient and Hessian, one core", seconds * per_pair, "ns a pair"
        )
        yield Figure(
            "  what the arithmetic allows", _OPERATIONS_A_PAIR * _multiply_add_ns(dtype), "ns a pair"
        )


def _multiply_add_ns(dtype: type, size: int = 2048, sweeps: int = 2000) -> float:
    """One core's shortest time for a multiply-add, in vectors as wide as the kernel's."""
    values: np.ndarray = np.full(size, 0.1, dtype)
    seconds = best_seconds(lambda: _multiply_adds(values, np.empty_like(values), sweeps), repeats=10)
    return 1e9 * seconds / (size * sweeps * 8 * _CHAIN_LENGTH)


@numba.njit(fastmath={"contract"})
def _multiply_adds(values: np.ndarray, out: np.ndarray, sweeps: int) -> None:
    """Eight chains that do not wait for each other, on data in the first-level cache."""
    for _ in range(sweeps):
        for k in range(len(values) - 8):
            a, b, c, d = values[k], values[k + 1], values[k + 2], values[k + 3]
            e, f, g, h = values[k + 4], values[k + 5], values[k + 6], values[k + 7]
            x = values[k + 8]
            for _ in range(_CHAIN_LENGTH):
                a, b, c, d = a * x + x, b * x + x, c * x + x, d * x + x
                e, f, g, h = e * x + x, f * x + x, g * x + x, h * x + x
            out[k] = a + b + c + d + e + f + g + h

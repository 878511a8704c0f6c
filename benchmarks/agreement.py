"""How closely the fast engine's fits match the exact engine's."""

from collections.abc import Iterator

import numpy as np

import etascore

from .catalogs import clustered_catalog, reference_catalog
from .figures import Figure

# A useless term is the hard case for selection: its AIC difference is near 0, so a small error could flip it.
FORMULAS = ("magnitude", "magnitude + noise")


def run() -> Iterator[Figure]:
    for name, catalog, mc in (
        ("california", reference_catalog("california-1968-2012"), 3.5),
        ("san-jacinto", reference_catalog("san-jacinto-2008-2017"), 1.0),
        ("50,000 simulated", clustered_catalog(50_000), 1.0),
    ):
        events = catalog.with_events(
            catalog.events.assign(noise=np.random.default_rng(1).normal(size=len(catalog)))
        )
        fast, exact = (
            [etascore.fit(events, mc=mc, formula=formula, engine=engine) for formula in FORMULAS]
            for engine in ("fast", "exact")
        )
        ours, theirs = fast[1].estimates, exact[1].estimates
        times = f"{fast[0].seconds:.1f} s against {exact[0].seconds:.1f} s"
        moves = (ours["estimate"] - theirs["estimate"]).abs() / theirs["std_error"]
        yield Figure(f"{name}, estimates", moves.max(), "std. errors", 0.1, times)
        yield Figure(f"{name}, standard errors", _percent(ours["std_error"], theirs["std_error"]), "%", 2)
        yield Figure(f"{name}, bandwidths", _percent(fast[1].bandwidth_km, exact[1].bandwidth_km), "%", 2)
        gains = [fits[0].aic - fits[1].aic for fits in (fast, exact)]
        yield Figure(f"{name}, AIC difference of nested models", abs(gains[0] - gains[1]), "", 0.5)


def _percent(ours: object, theirs: object) -> float:
    return float(100 * np.abs(np.asarray(ours) / np.asarray(theirs) - 1).max())

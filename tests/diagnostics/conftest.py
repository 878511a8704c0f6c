"""Catalogs drawn from a known model by a plain simulator, and fits of every variant to them."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import shapely

import etascore

SIDE, DAYS, MC = 200.0, 2000.0, 3.0
NOTCHED = shapely.Polygon(
    [(10, 5), (190, 20), (180, 190), (110, 90), (20, 185)], [[(60, 40), (100, 45), (75, 80)]]
)


def draw(seed, background=250, largest=6.0):
    """Days, km and magnitudes, with c = 0.01, p = 1.3, d = 1, q = 1.8, alpha = 1.2 and b = 1."""
    random = np.random.default_rng(seed)

    def magnitudes(count):
        return MC - np.log10(1 - random.random(count) * (1 - 10 ** (MC - largest)))

    generation = np.vstack(
        [random.random((3, background)) * [[DAYS], [SIDE], [SIDE]], magnitudes(background)]
    )
    everyone = [generation]
    while generation.size:
        t, x, y, m = generation.repeat(random.poisson(0.27 * np.exp(1.2 * (generation[3] - MC))), axis=1)
        t = t + 0.01 * (random.random(len(t)) ** (-1 / 0.3) - 1)
        reach = np.sqrt(random.random(len(t)) ** (-1 / 0.8) - 1) * np.exp(2j * np.pi * random.random(len(t)))
        born = np.array([t, x + reach.real, y + reach.imag, magnitudes(len(m))])
        generation = born[:, (t < DAYS) & (np.abs(born[1:3] - SIDE / 2) < SIDE / 2).all(axis=0)]
        everyone.append(generation)
    events = pd.DataFrame(np.hstack(everyone).T, columns=["time", "x", "y", "magnitude"])
    return events.sort_values("time", ignore_index=True)


def on_the_globe(events, west=20.0):
    """The same events as earthquakes: a degree to every 100 km, from 40° north."""
    random = np.random.default_rng(len(events))
    return pd.DataFrame(
        {
            "time": pd.Timestamp("2010-01-01", tz="UTC")
            + pd.to_timedelta(events["time"], unit="D").dt.round("ms"),
            "longitude": (west + events["x"] / 100 + 180) % 360 - 180,
            "latitude": 40 + events["y"] / 100,
            "depth": random.uniform(2, 30, len(events)),
            "magnitude": events["magnitude"],
            "id": [f"ev{number}" for number in range(len(events))],
            "scale": np.exp(random.normal(0, 0.4, len(events))),
        }
    )


def _variants():
    plane, globe = draw(1), on_the_globe(draw(1))
    degrees = shapely.transform(NOTCHED, lambda points: points / 100 + [20, 40])
    return {
        "default": (globe, {}),
        "polygon": (globe, {"region": degrees, "start": "2011-01-01", "background": "silverman"}),
        "across 180": (on_the_globe(plane, west=179.0), {}),
        "equirectangular": (on_the_globe(plane, west=179.0), {"projection": "equirectangular"}),
        "adaptive": (globe, {"background": "adaptive"}),
        "multipliers": (
            globe,
            {"background": "fixed", "bandwidth": (1.5, 9), "bandwidth_multipliers": "scale"},
        ),
        "thinning": (globe, {"thinning": True}),
        "constant": (globe, {"background": "constant"}),
        "slow decay": (globe, {"background": "constant", "fix": {"p": 0.9, "q": 0.8}}),
        "gaps": (
            on_the_globe(draw(1).assign(magnitude=lambda e: 2 * e.magnitude - MC)),
            {"skip_incomplete": True},
        ),
        "plane": (plane.drop(columns="magnitude"), {"mc": None, "region": NOTCHED, "background": "constant"}),
        "time only": (globe, {"time_only": True}),
        "depth": (globe, {"formula": "magnitude + depth"}),
    }


@pytest.fixture(scope="session")
def simulated():
    """``simulated(seed, …)`` gives an earthquake table."""
    return lambda seed, **options: on_the_globe(draw(seed, **options))


@pytest.fixture(scope="session")
def fitted():
    """``fitted(name)`` gives one of the variants."""
    variants = _variants()

    @cache
    def fit(name):
        events, settings = variants[name]
        return etascore.fit(etascore.Catalog(events), **{"mc": MC} | settings)

    return fit


_OTHERS = [
    "plane",
    "default",
    "across 180",
    "equirectangular",
    "adaptive",
    "multipliers",
    "thinning",
    "slow decay",
    "gaps",
]
_SPATIAL = ["polygon", *(pytest.param(name, marks=pytest.mark.slow) for name in _OTHERS)]


@pytest.fixture(params=_SPATIAL)
def spatial_fit(request, fitted):
    return fitted(request.param)


@pytest.fixture(params=[*_SPATIAL, "time only"])
def any_fit(request, fitted):
    return fitted(request.param)


@pytest.fixture(scope="session")
def notched():
    """A concave polygon with a hole, in km."""
    return NOTCHED

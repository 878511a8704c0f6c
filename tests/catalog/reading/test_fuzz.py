"""Damaged files give a catalog that keeps its promises, or a message: never a crash."""

import os
import random
import re

import numpy as np
import pytest

from etascore.catalog.reading import read_catalog
from etascore.errors import InputError

from . import samples
from .test_agency_tables import NORTH_EAST, SOUTH_WEST

RUNS = int(os.environ.get("ETAS_FUZZ_RUNS", "100"))
SEEDS = [samples.CSV, samples.QUAKEML, samples.ISF, samples.NDK]
SEEDS += [text.encode() for name, text in (NORTH_EAST | SOUTH_WEST).items() if name != "hypoDD phases"]
INSERTS = [
    *(bytes([byte]) for byte in b'",;\t|\n\r #-:/.<[{\x00\xff09'),
    *(
        b"",
        b"1e308",
        b"-1e400",
        b"9" * 30,
        b"nan",
        b"inf",
        b"0",
        b"-0",
        b"time",
        b"year",
        b"mag",
        b"x",
        b"null",
    ),
    *(b"24:60:61", b"0000-00-00", b"9999-12-31T23:59:59-14:00", "٣１²°".encode(), b"\\ud800", b"1e18"),
]


def damage(content, rng):
    for _ in range(rng.randint(1, 4)):
        words = [word.span() for word in re.finditer(rb"[\w.:-]+", content)]
        start = rng.randrange(len(content) + 1)
        start, end = (
            rng.choice(words)
            if words and rng.random() < 0.6
            else (start, start + rng.choice([0, 0, 1, 9, 999]))
        )
        copied = content[slice(*rng.choice(words))] if words else b""
        content = (
            content[:start] + rng.choice([copied, rng.choice(INSERTS), rng.choice(INSERTS)]) + content[end:]
        )
    return content


def check(content):
    try:
        events = read_catalog(content).events
    except InputError as error:
        # The catch-all for libraries' errors must not be hiding a fault of our own parsers.
        cause = error.__cause__
        assert cause is None or type(cause).__module__.startswith(("lxml", "json")), repr(cause)
        return
    required = events.filter(["time", "longitude", "latitude", "magnitude"])
    assert len(events) and required.notna().all(axis=None)
    assert events["time"].is_monotonic_increasing and events.columns.is_unique
    assert np.all(np.abs(events.get("latitude", 0)) <= 90) and np.all(
        np.abs(events.get("longitude", 0)) <= 180
    )
    events.to_parquet()


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_damaged_files_never_crash_the_reader():
    for seed in range(RUNS):
        rng = random.Random(seed)
        check(damage(rng.choice(SEEDS), rng))

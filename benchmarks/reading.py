"""Reading a million CSV rows against pandas alone, and the memory that 100,000 QuakeML events take."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from etascore.catalog.export import write_csv
from etascore.catalog.reading import read_catalog

from .figures import Figure, best_seconds

CSV_ROWS = 1_000_000
QUAKEML_EVENTS = 100_000

_PICK = (
    '<pick publicID="smi:local/pick/{id}"><time><value>{time}</value></time>'
    '<waveformID networkCode="XX" stationCode="ABC" channelCode="HHZ"/><phaseHint>P</phaseHint></pick>'
)
_EVENT = (
    '<event publicID="smi:local/event/{id}"><type>earthquake</type>'
    "<description><text>Somewhere</text></description>"
    "<preferredOriginID>smi:local/origin/{id}</preferredOriginID>"
    '<origin publicID="smi:local/origin/{id}"><time><value>{time}</value></time>'
    "<longitude><value>{longitude}</value></longitude><latitude><value>{latitude}</value></latitude>"
    "<depth><value>{metres:.0f}</value><uncertainty>500</uncertainty></depth>"
    "<quality><usedPhaseCount>25</usedPhaseCount><standardError>0.14</standardError></quality></origin>"
    '<magnitude publicID="smi:local/magnitude/{id}"><mag><value>{magnitude}</value></mag><type>ML</type>'
    "</magnitude>" + 12 * _PICK + "</event>\n"
)


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _csv(Path(folder) / "events.csv")
        yield from _quakeml(Path(folder) / "events.xml")


def _events(count: int) -> pd.DataFrame:
    """Newest first, as agencies serve them, so that the reader has to sort."""
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "time": pd.to_datetime(
                np.sort(rng.integers(10**12, 17 * 10**11, count))[::-1], unit="ms", utc=True
            ),
            "longitude": rng.uniform(5, 20, count).round(4),
            "latitude": rng.uniform(35, 48, count).round(4),
            "depth": rng.exponential(10, count).round(2),
            "magnitude": (1 + rng.exponential(0.43, count)).round(2),
            "magnitude_type": rng.choice(["ML", "Mw"], count),
            "id": [f"ev{number}" for number in range(count)],
        }
    )


def _csv(path: Path) -> Iterator[Figure]:
    write_csv(_events(CSV_ROWS), path)
    bare = best_seconds(lambda: pd.to_datetime(pd.read_csv(path)["time"], utc=True, format="ISO8601"))
    ours = best_seconds(lambda: read_catalog(path))
    yield Figure("Reading a million CSV rows", ours, "s")
    yield Figure(
        "The same, over pandas' read_csv and to_datetime", ours / bare, "×", 3, f"pandas: {bare:.2f} s"
    )


def _quakeml(path: Path) -> Iterator[Figure]:
    with path.open("w", encoding="utf-8") as file:
        file.write('<quakeml xmlns="http://quakeml.org/xmlns/bed/1.2"><eventParameters>\n')
        for event in _events(QUAKEML_EVENTS).to_dict("records"):
            file.write(
                _EVENT.format(**event | {"time": event["time"].isoformat()}, metres=event["depth"] * 1000)
            )
        file.write("</eventParameters></quakeml>\n")
    code = (
        "import sys; from etascore.catalog.reading import read_catalog; "
        f"sys.exit(len(read_catalog(sys.argv[1])) != {QUAKEML_EVENTS})"
    )
    started = time.perf_counter()
    megabytes = _peak_megabytes([sys.executable, "-c", code, str(path)])
    note = f"a file of {path.stat().st_size / 1e6:.0f} MB, in a process of its own"
    yield Figure("Reading 100,000 QuakeML events", time.perf_counter() - started, "s", note=note)
    yield Figure("Peak memory for 100,000 QuakeML events", megabytes, "MB", 500)


def _peak_megabytes(command: list[str]) -> float:
    """The resident memory of a process and its children, sampled every 10 ms."""
    peak = 0
    with psutil.Popen(command) as process:
        while process.poll() is None:
            try:
                peak = max(peak, sum(part.memory_info().rss for part in [process, *process.children()]))
            except psutil.NoSuchProcess:
                break
            time.sleep(0.01)
        if process.wait():
            raise subprocess.CalledProcessError(process.returncode, command)
    return peak / 1e6

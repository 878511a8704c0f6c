"""Draws the first table of docs/performance.md as time against size: `python -m docs.plot_times`."""

import re
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

DOCS = Path(__file__).resolve().parent
_ROW = re.compile(r"^\| ([^|]+) \| ([\d,]+) \| (exact|fast) \| ([\d.]+) s \|", re.MULTILINE)
_COLOURS = {"exact": "#d55e00", "fast": "#0072b2"}


def main() -> None:
    rows = _ROW.findall((DOCS / "performance.md").read_text("utf-8"))
    points = [(name, int(size.replace(",", "")), engine, float(time)) for name, size, engine, time in rows]
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    axes.set(xscale="log", yscale="log", xlabel="events", ylabel="seconds for the whole fit")
    for engine, colour in _COLOURS.items():
        sizes, times = zip(*((size, time) for _, size, used, time in points if used == engine), strict=True)
        axes.plot(sizes, times, "o", color=colour, label=f"{engine} engine")
    for name, size, _, time in points:
        axes.annotate(name, (size, time), xytext=(6, -9), textcoords="offset points", fontsize=8)
    smallest, (_, largest, _, longest) = points[0][1], points[-1]
    proportional = longest * smallest / largest, longest
    axes.plot((smallest, largest), proportional, ":", color="grey", label="in proportion to size", zorder=0)
    axes.set_xlim(right=3 * largest)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(DOCS / "images" / "time-against-size.png", dpi=120)


if __name__ == "__main__":
    main()

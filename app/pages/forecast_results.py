"""A finished forecast: its figures, its tests and its files."""

from typing import Any

import numpy as np
import pandas as pd
import panel as pn
from markupsafe import Markup

from etascore.catalog.export import csv_bytes
from etascore.geometry.moments import moment_text
from etascore.prediction.consistency import Consistency, evidence
from etascore.prediction.csep_formats import catalog_bytes, gridded_bytes
from etascore.prediction.forecasting import Forecast

from .. import fit_text
from ..components import markup
from ..components.background import Computed
from ..components.figure import figure_card, plot_pane
from ..components.layout import card, columns, controls, stack
from ..components.table import csv_download
from ..components.transfer import Download
from ..plots import forecast as plots
from ..prediction_tasks import Outlook
from .map_row import netcdf_bytes

# Each test's question, the name of its statistic, and the percentiles beyond which it rejects.
_TESTS = {
    "number": ("Did as many events happen as forecast?", "Number of events", (2.5, 97.5)),
    "magnitude": ("Were their magnitudes as forecast?", "Misfit of the magnitudes", (95,)),
    "spatial": ("Did they happen where forecast?", "Mean log probability of the cells", (5,)),
}
_VERDICT_TONES: dict[str, markup.Tone] = {"consistent": "success", "rejected": "error"}


def outlook_view(outlook: Outlook) -> Computed:
    """The plots are made on a thread, since a map may have to read its coasts first."""
    forecast = outlook.forecast

    def draw() -> dict[str, Any]:
        return {
            "map": None if forecast.map is None else plots.expected_map(forecast),
            "count": plots.count_plot(forecast),
            "chance": None if forecast.magnitudes is None else plots.chance_plot(forecast),
        }

    def show(drawn: dict[str, Any]) -> pn.Column:
        return stack(
            _headline(forecast),
            fit_text.warnings(forecast.warnings),
            _figures(forecast, drawn),
            _tests(outlook),
            columns(_magnitude_table(forecast), _downloads(forecast)),
        )

    return Computed(draw, show, "Drawing the forecast…")


def _headline(forecast: Forecast) -> Markup:
    counts, window, law = forecast.count_quantiles, forecast.window, forecast.magnitudes
    size = "in the region" if law is None else f"of magnitude {law.lowest:g} or more"
    start = moment_text(window.start).replace("T", " ")
    figures = [
        ("Period", f"{window.span:,.4g} day{'s' * (window.span != 1)}", f"from {start}"),
        ("Median count", f"{counts[0.5]:,}", size),
        ("95% of the runs", f"{counts[0.025]:,} to {counts[0.975]:,}", f"of {forecast.runs:,} runs"),
        ("Mean count", f"{forecast.mean_count:,.1f}", "over the runs"),
    ]
    if forecast.observed is not None:
        figures.append(("Observed", f"{len(forecast.observed):,}", "in the catalog"))
    return markup.stats(figures)


def _figures(forecast: Forecast, drawn: dict[str, Any]) -> pn.Row:
    shares = forecast.count_distribution.rename("probability").reset_index()
    cards = [
        figure_card(
            "Number of events",
            drawn["count"],
            subtitle="The busiest 1% of the runs are left off.",
            actions=[csv_download("forecast counts", lambda: shares)],
        )
    ]
    if drawn["chance"] is not None:
        cards.append(
            figure_card("Chance of one or more", drawn["chance"], subtitle="At magnitude M or above.")
        )
    if forecast.map is None:
        return columns(*cards)
    maps = forecast.map
    words = "Over the whole period." if forecast.observed is None else "Circles are what happened."
    netcdf = Download("netCDF", "forecast-map.nc", lambda: netcdf_bytes(maps))
    return columns(
        figure_card("Expected events", drawn["map"], subtitle=words, actions=[netcdf]), stack(*cards)
    )


def _magnitude_table(forecast: Forecast) -> pn.Column | None:
    if forecast.magnitudes is None:
        return None
    levels = forecast.by_magnitude
    table = pd.DataFrame(
        {
            "Magnitude": [f"{level:g} or more" for level in levels.index],
            "Chance of one or more": [_percent(chance, forecast.runs) for chance in levels["probability"]],
            "Expected number": levels["expected"].to_numpy(),
        }
    )
    words = f"With b = {forecast.magnitudes.b:.2f}, and no event above {forecast.magnitudes.highest:.3g}."
    download = csv_download("forecast by magnitude", levels.reset_index)
    return card("By magnitude", markup.table(table, digits=3), subtitle=words, actions=[download])


def _percent(chance: float, runs: int) -> str:
    """Simulation can show neither that something is impossible nor that it is certain."""
    if chance in (0, 1):
        return f"{'all' if chance else 'none'} of {runs:,} runs"
    return "over 99.9%" if chance > 0.999 else f"{100 * chance:.3g}%"


def _tests(outlook: Outlook) -> Any:
    title = "CSEP's tests"
    if outlook.tests is None:
        advice = "The catalog does not cover this period. Start earlier to test a forecast against it."
        return card(title, markup.note(outlook.untested or advice))
    tests = outlook.tests
    download = csv_download("csep tests", lambda: tests.table.reset_index(names="test"))
    words = "By pyCSEP. A test rejects where the observed, upright line meets the runs beyond a dotted one."
    parts = columns(*(_test(tests, name) for name in _TESTS))
    return figure_card(title, parts, subtitle=words, actions=[download])


def _test(tests: Consistency, name: str) -> pn.Column:
    question, statistic, levels = _TESTS[name]
    row, simulated = tests.table.loc[name], tests.distributions[name]
    head = Markup('<h3>{} test {} <span class="muted small">{}</span></h3>{}').format(
        name.title(),
        markup.badge(row["verdict"], _VERDICT_TONES.get(row["verdict"], "neutral")),
        evidence(row["p_value"]),
        markup.note(question),
    )
    can_draw = np.isfinite(row["observed"]) and np.isfinite(simulated).any()
    plot = plots.statistic_plot(simulated, row["observed"], statistic, levels) if can_draw else None
    return stack(head, None if plot is None else plot_pane(plot))


def _downloads(forecast: Forecast) -> pn.Column:
    def row(title: str, words: str, button: Download) -> pn.Row:
        return controls(Markup("<b>{}</b>{}").format(title, markup.note(words)), button)

    catalogs = Download("CSV", "forecast-catalogs.csv", lambda: catalog_bytes(forecast))
    grid = Download("DAT", "forecast-grid.dat", lambda: gridded_bytes(forecast))
    events = Download("CSV", "forecast-events.csv", lambda: csv_bytes(forecast.events))
    return card(
        "Downloads",
        row("CSEP's catalog format", "Every run as a catalog, for pyCSEP.", catalogs),
        None
        if forecast.map is None
        else row("CSEP's gridded format", "Expected counts by cell and magnitude.", grid),
        row("Simulated events", "A plain table, with each event's run and generation.", events),
    )

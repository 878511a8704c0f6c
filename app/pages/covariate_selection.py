"""Forward selection: tick the candidates, watch the ladder grow, and adopt any step's model."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui
from markupsafe import Markup

from etascore.catalog.catalog import Catalog
from etascore.covariates.candidates import usable_candidates
from etascore.errors import InputError
from etascore.model.choosing import choose_events
from etascore.model.settings import Settings

from .. import tasks
from ..components import markup
from ..components.background import Computed
from ..components.fields import read_number, select, text_field
from ..components.figure import LivePlot, figure_card
from ..components.html import Html
from ..components.job_status import job_actions, job_status
from ..components.layout import Fold, card, columns, empty_state, stack
from ..components.table import csv_download
from ..jobs import Job, Work
from ..plots.covariates import ladder
from .page import Page
from .settings_form import SettingsForm

Steps = Sequence[Mapping[str, Any]]


class ForwardSelection(pn.viewable.Viewer):
    def __init__(self, page: Page) -> None:
        super().__init__()
        self._store = store = page.store
        self._form = SettingsForm(store)
        self._usable: list[str] = []
        self._unusable: dict[str, str] = {}
        self._unticked: set[str] = set()
        self._steps: Steps = []
        self._criterion = "aic"
        self._finding = Computed(label="Looking for candidates…")
        self._candidates = Html(actions={"tick": self._tick})
        self._options = {
            "criterion": select("Criterion", {"AIC": "aic", "BIC": "bic"}),
            "min_gain": text_field("Least gain", "0"),
            "max_steps": text_field("Most steps", "any"),
            "refit_all": pmui.Checkbox(label="Fit every candidate in full", size="small"),
        }
        self._status = Html(actions=job_actions(store))
        self._plot, self._table = LivePlot(ladder), Html(actions={"adopt": self._adopt})
        self._results = stack(
            figure_card(
                "The ladder",
                self._plot,
                subtitle="Candidates are tried with the background held. The best is then fitted in full.",
            ),
            card(
                "Steps",
                self._table,
                subtitle="Each candidate's gain on the step before. Adopt fits that step's model.",
                actions=[csv_download("selection", lambda: _trials(self._steps, self._criterion))],
            ),
            visible=False,
        )
        page.watch(self._find_candidates, "settings", "catalog")
        page.watch(self._follow_job, "jobs_changed", "settings")
        self._find_candidates()
        self._follow_job()

    def __panel__(self) -> pn.Row:
        form, options = self._form, self._options

        def more() -> pn.Column:
            limits = columns(options["min_gain"], options["max_steps"])
            return stack(options["criterion"], limits, form["missing"], options["refit_all"])

        form["formula"].label = "Start from"
        run = Html(
            markup.button("Run selection", "run", style="primary", symbol="play_arrow"), {"run": self._run}
        )
        note = markup.note(
            Markup('The other settings are those of the <a href="?page=fit">Fit&nbsp;page</a>.')
        )
        setup = card(
            "Candidates", self._finding, self._candidates, form["formula"], Fold("Options", more), run, note
        )
        return columns(stack(setup, width=290), stack(self._status, self._results))

    def _find_candidates(self) -> None:
        catalog, settings = self._store.catalog, self._store.settings
        self._form.refresh()
        self._finding.run(lambda: _candidates(catalog, settings), self._found)

    def _found(self, found: tuple[list[str], dict[str, str]]) -> None:
        self._usable, self._unusable = found
        self._show_candidates()

    def _show_candidates(self) -> None:
        box = Markup('<label><input type="checkbox" data-action="tick" data-value="{0}"{1}>{0}</label>')
        boxes = markup.join(
            box.format(term, "" if term in self._unticked else " checked") for term in self._usable
        )
        none = Markup('No column is left to try. <a href="?page=covariates&amp;view=add">Add covariates</a>')
        reasons = markup.join(
            Markup("<li><b>{}</b>: {}</li>").format(*item) for item in self._unusable.items()
        )
        self._candidates.show(
            Markup(
                '<div class="checks">{}</div>'
                '<details class="small"><summary>{} columns cannot serve</summary>'
                '<ul class="notes muted">{}</ul></details>'
            ).format(boxes or markup.note(none), len(self._unusable), reasons)
        )

    def _tick(self, term: str) -> None:
        self._unticked ^= {term}
        self._show_candidates()

    def _run(self, _: str) -> None:
        self._form.check()
        store, chosen = self._store, {name: widget.value for name, widget in self._options.items()}
        if not (candidates := [term for term in self._usable if term not in self._unticked]):
            raise InputError("Tick at least one candidate.")
        most = read_number(chosen["max_steps"])
        options = chosen | {"candidates": candidates, "min_gain": read_number(chosen["min_gain"]) or 0.0}
        options["max_steps"] = None if most is None else int(most)
        call = (store.workspace, store.catalog_id, store.settings, options)
        work = Work(
            "Forward selection",
            tasks.select_covariates,
            call,
            {},
            "selection",
            store.catalog_id,
            chosen["criterion"],
        )
        store.submit(work)

    def _job(self) -> Job | None:
        ours = (job for job in self._store.jobs() if job.work.kind == "selection")
        return next((job for job in ours if job.work.item == self._store.catalog_id), None)

    def _follow_job(self) -> None:
        job = self._job()
        if job and job.state != "done":
            self._status.show(markup.panel(job_status(self._store, job)))
            self._show_steps(job.reports("step"), job.work.key)
            return
        saved = self._store.workspace.result(self._store.catalog_id, tasks.SELECTION)
        if saved is None:
            advice = (
                "Each step adds the candidate that lowers AIC most, until none does. Press “Run selection”."
            )
            self._status.show(markup.panel(empty_state("No selection yet", advice, symbol="stairs")))
            return
        steps = [saved["base"], *saved["steps"]]
        rejected = (
            [{**steps[-1], "added": None, "candidates": saved["last_tried"]}] if saved["last_tried"] else []
        )
        self._show_steps([*steps, *rejected], saved["criterion"])
        self._status.show(self._outcome(saved))

    def _outcome(self, saved: Mapping[str, Any]) -> Markup:
        words = Markup("<div><strong>Selected: {}</strong>{}</div>").format(
            ", ".join(saved["selected"]) or "nothing",
            markup.note(f"Stopped because {saved['stopped_because']}."),
        )
        results = ""
        if self._store.workspace.entry(saved["fit_id"]):
            results = markup.link_button("See results", self._store.link("results", fit=saved["fit_id"]))
        cautions = [f"{term} was skipped: {reason}" for term, reason in saved["skipped"].items()]
        if {**saved["settings"], "formula": ""} != {**self._store.settings, "formula": ""}:
            cautions.append("The settings have changed since this selection was run.")
        warnings = markup.join(markup.message(caution, "warning") for caution in cautions)
        return markup.message(markup.spread(words, results), "success") + warnings

    def _show_steps(self, steps: Steps, criterion: str) -> None:
        self._results.visible = bool(steps)
        if not steps or (steps, criterion) == (self._steps, self._criterion):
            return
        self._steps, self._criterion = steps, criterion
        self._plot.show(steps, criterion)
        trials = _trials(steps, criterion)
        rows = (self._step(place, trials[trials["step"] == place]) for place in range(len(steps)))
        self._table.show(Markup('<div class="rows">{}</div>').format(markup.join(rows)))

    def _step(self, place: int, trials: pd.DataFrame) -> Markup:
        step, name = self._steps[place], self._criterion
        gains = Markup(" ").join(
            markup.badge(f"{trial.term} {trial.gain:+.1f}", "success" if trial.added else "neutral")
            for trial in trials.itertuples()
        )
        if place and not step["added"]:
            return Markup("<div><p>None of the rest was kept</p>{}</div>").format(gains)
        title = Markup(
            "<div><p><strong>{}</strong> <span class='muted'>{} {:,.2f}</span></p>{}</div>"
        ).format(f"+ {step['added']}" if place else step["formula"], name.upper(), step[name], gains)
        return markup.spread(
            title, markup.button("Adopt", "adopt", str(place), name=f"Adopt {step['formula']}")
        )

    def _adopt(self, place: str) -> None:
        formula = self._steps[int(place)]["formula"]
        self._store.update_settings(formula=formula)
        self._store.start_fit(self._store.next_fit_name(formula))
        self._store.go("fit")


def _candidates(catalog: Catalog, options: Mapping[str, Any]) -> tuple[list[str], dict[str, str]]:
    choice = choose_events(catalog, Settings.of(**options))
    return usable_candidates(
        catalog.events.take(choice.rows), choice.settings.formula or "1", choice.settings.missing
    )


def _trials(steps: Steps, criterion: str) -> pd.DataFrame:
    rows = [
        (place, term, score, steps[place - 1][criterion] - score, term == step["added"])
        for place, step in enumerate(steps)
        for term, score in sorted(step["candidates"].items(), key=lambda trial: trial[1])
    ]
    return pd.DataFrame(rows, columns=["step", "term", criterion, "gain", "added"])

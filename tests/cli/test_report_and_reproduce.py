"""The report's text, and the command and the Python that reproduce a fit, which are run."""

import html
import re
import runpy
import shlex
import shutil

import pytest
import shapely
from etas_explorer import reproduce
from etas_explorer.importing import import_file
from etas_explorer.workspace import Workspace

import etascore
from etascore.catalog.export import write_csv

TRIANGLE = shapely.Polygon([(138, 33), (147, 33), (144, 44)])
SETTINGS = [
    {"formula": "magnitude + I(depth^2)", "fix": {"gamma": 0, "I(depth^2)": -1e-5}, "max_depth": 80},
    {
        "region": TRIANGLE,
        "background": "fixed",
        "bandwidth": (30, 40),
        "start": "2011-03-01",
        "thinning": True,
    },
    {"region": (-220, -214, 34, 42), "time_only": True, "start_values": {"p": 1.2}, "min_depth": -1},
]


@pytest.fixture
def folder(tmp_path, examples, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(examples / "tohoku.csv", tmp_path / "Tōhoku's $events.csv")
    return tmp_path


def run_both(etas, folder, fit, source):
    """The fits that the command and the Python make."""
    if region := reproduce.region_text(fit):
        (folder / reproduce.REGION_FILE).write_text(region, encoding="utf-8")
    program, *arguments = shlex.split(reproduce.shell_command(fit, source, "shell.etas"))
    assert (program, etas(*arguments).status) == ("etas", 0)
    (folder / "again.py").write_text(reproduce.python_code(fit, source, "python.etas"), encoding="utf-8")
    runpy.run_path("again.py")
    return etascore.load("shell.etas"), etascore.load("python.etas")


@pytest.mark.parametrize("settings", SETTINGS)
def test_the_command_and_the_python_give_the_same_fit(etas, folder, settings):
    workspace = Workspace(folder / "home")
    options = {"time_zone": "-03:00", "columns": {"magnitude": "magnitude"}, "all_types": True}
    entry = import_file(workspace, folder / "Tōhoku's $events.csv", options=options)
    fit = etascore.fit(workspace.catalog(entry.id), mc=5.6, **settings)
    source = reproduce.find_source(workspace, entry.id, fit)
    assert (source.file, source.is_exported) == ("Tōhoku's $events.csv", False)
    for again in run_both(etas, folder, fit, source):
        assert again.window.start == fit.window.start
        assert again.parameters.as_dict() == pytest.approx(fit.parameters.as_dict(), rel=1e-5)
        assert again.aic == pytest.approx(fit.aic, abs=1e-6)


def test_added_covariates_come_with_the_clean_table(etas, folder):
    workspace = Workspace(folder / "home")
    entry = import_file(workspace, folder / "Tōhoku's $events.csv")
    catalog = workspace.update_catalog(
        entry.id,
        lambda old: old.with_events(old.events.assign(**{"to coast": old.events["longitude"] - 141})),
    )
    fit = etascore.fit(catalog, mc=5.6, formula="magnitude + `to coast`")
    source = reproduce.find_source(workspace, entry.id, fit)
    assert source.is_exported
    write_csv(fit.catalog.events, source.file)
    assert [again.aic for again in run_both(etas, folder, fit, source)] == pytest.approx(
        [fit.aic] * 2, abs=1e-6
    )


@pytest.mark.slow
def test_the_report_holds_the_fit_and_a_command_that_works(etas, folder, examples):
    shutil.copy(examples / "tohoku.csv", folder)
    fit = etascore.fit("tohoku.csv", mc=5.6, time_only=True).with_review(
        "rejected", "<script>too few</script>"
    )
    etascore.save(fit, "first.etas")
    assert etas("report", "first.etas", "-o", "out.html").status == 0
    page = (folder / "out.html").read_text(encoding="utf-8")
    for text in (f"{fit.aic:,.2f}", fit.catalog.checksum, "rejected", "&lt;script&gt;too few", "no maps"):
        assert text in page
    command = html.unescape(re.search(r'aria-label="Command">(.*?)</pre>', page)[1])
    assert etas(*shlex.split(command)[1:], "--json").json["aic"] == pytest.approx(fit.aic)


def test_a_report_never_replaces_its_fit(etas, folder, examples):
    etascore.save(etascore.fit(examples / "tohoku.csv", mc=5.6, time_only=True), "first.etas")
    run = etas("report", "first.etas", "-o", "first.etas")
    assert (run.status, "also the input" in run.err) == (2, True)
    assert etascore.load("first.etas").converged

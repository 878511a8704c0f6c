"""The notebook in the docs is kept without outputs, and runs from top to bottom."""

from pathlib import Path

import nbformat
import pytest

import etascore

NOTEBOOK = Path(__file__).resolve().parents[1] / "docs" / "analysis.ipynb"


@pytest.mark.slow
def test_the_notebook_runs_and_saves_a_sound_fit(tmp_path):
    from nbclient import NotebookClient

    notebook = nbformat.read(NOTEBOOK, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)

    NotebookClient(
        notebook, timeout=500, startup_timeout=180, resources={"metadata": {"path": tmp_path}}
    ).execute()
    outputs = [output for cell in cells for output in cell.outputs]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 5
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    fit = etascore.load(tmp_path / "california.etas")
    assert fit.converged and fit.window.end.year == 2015

"""Runs the examples of the README and the manual, and checks their links."""

import contextlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples_of(page):
    """Each Python block, and each `etas` line of a shell block, in order."""
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if language == "python":
            yield code
        elif language == "sh":
            commands = (shlex.split(line, comments=True) for line in code.replace("\\\n", " ").splitlines())
            yield from (words[1:] for words in commands if words[:1] == ["etas"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples_of(page))], ids=lambda page: page.name
)
def test_examples_run(page, etas, examples, tmp_path):
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True)
    names = {"__name__": "__main__"}
    with contextlib.chdir(tmp_path):
        for example in examples_of(page):
            if isinstance(example, str):
                exec(compile(example, page.name, "exec"), names)  # noqa: S102 (our own manual)
            else:
                run = etas(*example)
                assert run.status == 0, (example, run.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []

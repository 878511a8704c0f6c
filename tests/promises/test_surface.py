"""The public names, arguments, commands, options and JSON keys, which every later release must keep.

`surface.json` pins them. Add to it what a test here reports as new; never remove or change an entry.
"""

import contextlib
import inspect
import json
import shlex
import shutil
from pathlib import Path

import pytest
import typer
from etas_explorer.cli.main import build

import etascore

HERE = Path(__file__).parent
PINNED = json.loads((HERE / "surface.json").read_text("utf-8"))


def arguments_of(function):
    """Each argument with its default. `*` marks one that can be given by name only, in any order."""

    def spelt(argument):
        mark = {argument.KEYWORD_ONLY: "*", argument.VAR_KEYWORD: "**"}.get(argument.kind, "")
        default = argument.default
        is_plain = default is None or isinstance(default, str | int | float | tuple)
        return (
            mark
            + argument.name
            + ("" if default is argument.empty else f"={default!r}" if is_plain else "=…")
        )

    return [spelt(argument) for argument in inspect.signature(function).parameters.values()]


def options_of(command):
    return sorted("/".join(option.opts + option.secondary_opts) for option in command.params)


def commands_of(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands_of(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {
            key for name, item in value.items() for key in {path + name, *keys_of(item, f"{path}{name}.")}
        }
    return {key for item in value for key in keys_of(item, path)} if isinstance(value, list) else set()


def python_surface():
    values = {name: getattr(etascore, name) for name in etascore.__all__}
    has_arguments = {name for name, value in values.items() if inspect.isfunction(value)} | {"Settings"}
    return {name: arguments_of(value) if name in has_arguments else [] for name, value in values.items()}


def command_surface():
    return {name: options_of(command) for name, command in commands_of(typer.main.get_command(build()))}


def test_python_names_and_arguments():
    assert python_surface() == PINNED["python"]


def test_commands_and_options():
    assert command_surface() == PINNED["commands"]


def test_attributes_of_a_fit_and_a_catalog():
    fit = etascore.load(HERE / "version-1.etas")
    for value, names in ((fit, PINNED["attributes"]["Fit"]), (fit.catalog, PINNED["attributes"]["Catalog"])):
        assert [name for name in names if not hasattr(value, name)] == []
    assert list(fit.estimates) == PINNED["columns"]["estimates"]
    assert list(fit.events) == PINNED["columns"]["events"]


@pytest.mark.slow
@pytest.mark.parametrize("command", PINNED["json"])
def test_json_keys(command, etas, examples, tmp_path):
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True)
    shutil.copy(HERE / "version-1.etas", tmp_path / "fit.etas")
    with contextlib.chdir(tmp_path):
        run = etas(*shlex.split(command), "--json")
    assert run.status == 0, run.err
    assert set(PINNED["json"][command]) - keys_of(run.json) == set()

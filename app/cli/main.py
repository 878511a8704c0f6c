"""The etas command: gathers the commands, and turns errors into messages and exit statuses."""

import importlib
import io
import sys
from typing import Annotated

import typer

import etascore
from etascore.errors import EtasError

# Each names a module here with a function `command`. Modules import etascore's heavy parts only when
# they run, which keeps --help quick.
COMMANDS = (
    "serve",
    "catalog",
    "download",
    "covariates",
    "fit",
    "select",
    "show",
    "compare",
    "update",
    "residuals",
    "profile",
    "check",
    "decluster",
    "bootstrap",
    "export",
    "report",
    "simulate",
    "study",
    "forecast",
    "score",
    "exercise",
    "examples",
    "compile",
)
BAD_INPUT, INTERRUPTED = 2, 130


def build() -> typer.Typer:
    cli = typer.Typer(
        help="Fit, inspect and review space-time ETAS earthquake models.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    cli.callback(invoke_without_command=True)(_options)
    for name in COMMANDS:
        cli.command(name)(importlib.import_module(f".{name}", __package__).command)
    return cli


def _options(
    version: Annotated[bool, typer.Option("--version", is_eager=True, help="Print the version.")] = False,
) -> None:
    if version:
        print(f"ETAS Explorer {etascore.__version__}")
        raise typer.Exit


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows may have no Greek letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        build()(args=arguments, prog_name="etas")
    except EtasError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except MemoryError:
        print("Error: The memory ran out: use fewer events or terms, or a larger machine.", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            print("Stopped. No file was left half written.", file=sys.stderr)
        raise

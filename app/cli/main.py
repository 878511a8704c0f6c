"""The etas command: gathers the commands, and turns errors into messages and exit statuses."""

import importlib.util
import sys

import typer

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
BAD_INPUT = 2


def build() -> typer.Typer:
    cli = typer.Typer(
        help="Fit, inspect and review space-time ETAS earthquake models.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    cli.callback()(lambda: None)
    for name in COMMANDS:
        if not importlib.util.find_spec(f".{name}", __package__):
            continue
        cli.command(name)(importlib.import_module(f".{name}", __package__).command)
    return cli


def main(arguments: list[str] | None = None) -> None:
    try:
        build()(args=arguments, prog_name="etas")
    except EtasError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)

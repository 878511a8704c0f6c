from typing import Annotated

import typer
from etas_explorer.cli.option_groups import option_group
from typer.testing import CliRunner


def size(width: int = 1, height: Annotated[int, typer.Option("--tall")] = 1):
    return width * height


def greeting(word: str = "hello", loud: bool = False):
    return word.upper() if loud else word


def test_groups_stack_and_pass_what_their_builders_return():
    @option_group(size, into="area")
    @option_group(greeting, into="text")
    def command(name: str, area: int, text: str, end: str = "."):
        print(f"{text} {name}, {area}{end}")

    cli = typer.Typer()
    cli.command()(command)
    assert (
        CliRunner().invoke(cli, ["you", "--width", "2", "--tall", "3", "--loud"]).output == "HELLO you, 6.\n"
    )

"""Options that several commands share, declared once."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

Command = Callable[..., Any]


def option_group(builder: Callable[..., Any], *, into: str) -> Callable[[Command], Command]:
    """A decorator that gives a command the parameters of ``builder`` as options.

    The command declares one parameter, named ``into``, and gets what ``builder`` returns for those options.
    They stand in that parameter's place in ``--help``. Such decorators stack.
    """
    options = inspect.signature(builder, eval_str=True).parameters

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_options(**arguments: Any) -> Any:
            chosen = {name: arguments.pop(name) for name in options if name in arguments}
            return command(**arguments, **{into: builder(**chosen)})

        own = inspect.signature(command, eval_str=True).parameters
        if into not in own:
            raise TypeError(f"{command.__qualname__} needs a parameter named {into!r}.")
        # Typer passes everything by name, and keyword-only parameters may come in any order.
        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for name in own
            for parameter in (options.values() if name == into else [own[name]])
        ]
        with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_options

    return decorate

"""Flags derived from the input keys. Their values stay text, for the keys to read and check."""

from collections.abc import Callable, Container, Iterable
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from gmcrt.errors import InputError
from gmcrt.keys import Key

F = TypeVar("F", bound=Callable[..., Any])

_METAVARS = {"float": "X", "int": "N", "choice": "WORD", "duration": "TIME", "table": "FILE"}
_METAVARS |= {"mesh": "FILE", "list": "X,...", "vector": "X,Y,Z", "vectors": "X,Y,Z"}


def key_options(keys: Iterable[Key[Any]]) -> Callable[[F], F]:
    """Give a command one flag for each key. A flag that is left out arrives as None."""
    ordered = list(keys)

    def decorate(function: F) -> F:
        for key in reversed(ordered):
            flag = key.name.replace("_", "-")
            if key.kind == "bool":
                option = click.option(f"--{flag}/--no-{flag}", default=None, help=key.describe())
            elif key.kind == "vectors":
                option = click.option(
                    f"--{flag}",
                    metavar=_METAVARS[key.kind],
                    multiple=True,
                    callback=_joined,
                    help=f"{key.describe()} Repeat the flag for several.",
                )
            else:
                option = click.option(f"--{flag}", metavar=_METAVARS[key.kind], help=key.describe())
            function = option(function)
        return function

    return decorate


def refuse_all_but(used: Container[str], kind: str) -> None:
    """Refuse any other flag that was given, since it would do nothing."""
    context = click.get_current_context()
    for name in context.params:
        given = context.get_parameter_source(name) == ParameterSource.COMMANDLINE
        if given and name not in used and name not in ("file", "output", "overwrite"):
            raise InputError(f"--{name.replace('_', '-')} has no effect on {kind}")


def _joined(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> object:
    return list(texts) if len(texts) > 1 else texts[0] if texts else None

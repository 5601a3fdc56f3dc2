"""Flags derived from the input keys. Their values stay text, for the keys to read and check."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from gmcrt.inputs.keys import Key

F = TypeVar("F", bound=Callable[..., Any])

_METAVARS = {"float": "X", "int": "N", "choice": "WORD", "duration": "TIME", "table": "FILE"}


def key_options(keys: Iterable[Key[Any]]) -> Callable[[F], F]:
    """Give a command one flag for each key. A flag that is left out arrives as None."""
    ordered = list(keys)

    def decorate(function: F) -> F:
        for key in reversed(ordered):
            flag = key.name.replace("_", "-")
            if key.kind == "bool":
                option = click.option(f"--{flag}/--no-{flag}", default=None, help=key.describe())
            else:
                option = click.option(f"--{flag}", metavar=_METAVARS[key.kind], help=key.describe())
            function = option(function)
        return function

    return decorate

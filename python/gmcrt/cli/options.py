"""Flags derived from the input keys. Their values stay text, for the keys to read and check."""

import warnings
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from gmcrt.errors import InputError, InputWarning
from gmcrt.keys import Key
from gmcrt.support.messages import printable

F = TypeVar("F", bound=Callable[..., Any])

_METAVARS = {"float": "X", "int": "N", "choice": "WORD", "duration": "TIME", "table": "FILE"}
_METAVARS |= {"mesh": "FILE", "list": "X,...", "vector": "X,Y,Z", "vectors": "X,Y,Z"}


def key_options(keys: Iterable[Key[Any]]) -> Callable[[F], F]:
    """Give a command one flag for each key. A flag that is left out arrives as None."""
    ordered = list(keys)

    def decorate(function: F) -> F:
        function = _plain_warnings()(function)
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


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print each warning about the input once, as one line, whatever PYTHONWARNINGS says."""
    shown: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            show_other(message, category, *place, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            click.echo(f"gmcrt: warning: {printable(message)}", err=True)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield

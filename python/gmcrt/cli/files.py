"""What the commands that read a file and write another have in common."""

from collections.abc import Container

import click
from click.core import ParameterSource

from gmcrt.errors import InputError


def refuse_all_but(used: Container[str], kind: str) -> None:
    """Refuse any other flag that was given, since it would do nothing."""
    context = click.get_current_context()
    for name in context.params:
        given = context.get_parameter_source(name) == ParameterSource.COMMANDLINE
        if given and name not in used and name not in ("file", "output", "overwrite"):
            raise InputError(f"--{name.replace('_', '-')} has no effect on {kind}")

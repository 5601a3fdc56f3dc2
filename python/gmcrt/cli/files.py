"""What the commands that read a file and write another have in common."""

from collections.abc import Container
from pathlib import Path

import click
import h5py
from click.core import ParameterSource

from gmcrt.errors import InputError
from gmcrt.results.integrity import DAMAGE, GuardedFile


def holds_a_fit(path: str) -> bool:
    """Whether `gmcrt fit` wrote it. A file that cannot be read is left for `load` to explain."""
    try:
        with GuardedFile(Path(path)) as stream, h5py.File(stream, "r") as file:
            return str(file.attrs.get("format")) == "gmcrt fit"
    except DAMAGE:
        return False


def refuse_all_but(used: Container[str], kind: str) -> None:
    """Refuse any other flag that was given, since it would do nothing."""
    context = click.get_current_context()
    for name in context.params:
        given = context.get_parameter_source(name) == ParameterSource.COMMANDLINE
        if given and name not in used and name not in ("file", "output", "overwrite"):
            raise InputError(f"--{name.replace('_', '-')} has no effect on {kind}")

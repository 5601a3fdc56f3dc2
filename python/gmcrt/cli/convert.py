"""`gmcrt convert`: a simulation snapshot as a mesh file."""

import contextlib
import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from gmcrt.atomic import check_writable
from gmcrt.cli.options import key_options
from gmcrt.errors import InputError
from gmcrt.inputs.text import printable
from gmcrt.mesh import Mesh
from gmcrt.mesh.snapshot.options import Options


def _snapshot_options(function: Callable[..., None]) -> Callable[..., None]:
    for field in reversed(dataclasses.fields(Options)):
        flag, kind = field.name.replace("_", "-"), field.metadata["kind"]
        name = f"--{flag}/--no-{flag}" if kind == "bool" else f"--{flag}"
        metavar = None if kind == "bool" else kind
        option = click.option(name, default=None, metavar=metavar, help=field.metadata["help"])
        function = option(function)
    return function


@click.command("convert")
@click.argument("snapshot")
@click.option("-o", "--output", required=True, metavar="FILE", help="The mesh file to write.")
@_snapshot_options
@click.option("--overwrite", is_flag=True, help="Replace an existing mesh file.")
@key_options([])
def command(snapshot: str, output: str, overwrite: bool, **options: Any) -> None:
    """Make a mesh file from a SNAPSHOT that yt reads.

    A FIELD is its name in yt, or "type,name". Plain numbers are in cm, km/s and K, and a length
    may have any unit of yt's, as in --centre "0.4,0.5,0.5 code_length" --size "80 kpccm/h".
    """
    with contextlib.suppress(OSError):
        if Path(output).expanduser().samefile(Path(snapshot).expanduser()):
            raise InputError(f"cannot write {output}: it is the snapshot itself")
    check_writable(output, overwrite=overwrite)
    Options.of(options)
    _quieten_yt()
    mesh = Mesh.from_yt(snapshot, **options)
    mesh.save(output, overwrite=overwrite)
    for text in (*mesh.summary().splitlines(), f"wrote {output}"):
        click.echo(printable(text))


def _quieten_yt() -> None:
    with contextlib.suppress(ImportError):
        import yt

        yt.set_log_level("error")
        yt.config.ytcfg["yt", "suppress_stream_logging"] = True

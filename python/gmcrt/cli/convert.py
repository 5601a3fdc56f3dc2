"""`gmcrt convert`: a simulation snapshot as a mesh file."""

import contextlib
import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from gmcrt.cli.options import key_options
from gmcrt.errors import InputError
from gmcrt.mesh import Mesh
from gmcrt.mesh.progress import showing_stages, stage
from gmcrt.mesh.snapshot.options import Options
from gmcrt.support.files import check_writable
from gmcrt.support.messages import printable


def _snapshot_options(function: Callable[..., None]) -> Callable[..., None]:
    for field in reversed(dataclasses.fields(Options)):
        flag, kind = field.name.replace("_", "-"), field.metadata["kind"]
        name = f"--{flag}/--no-{flag}" if kind == "bool" else f"--{flag}"
        metavar = None if kind == "bool" else kind
        more: dict[str, Any] = {"default": None}
        if flag == "periodic":
            more |= {"is_flag": False, "flag_value": "true"}
            function = click.option("--no-periodic", is_flag=True, help="Wrap nothing.")(function)
        elif flag == "units":
            more = {"multiple": True, "callback": lambda _, __, texts: ",".join(texts) or None}
        option = click.option(name, metavar=metavar, help=field.metadata["help"], **more)
        function = option(function)
    return function


@click.command("convert")
@click.argument("snapshot")
@click.option("-o", "--output", required=True, metavar="FILE", help="The mesh file to write.")
@_snapshot_options
@click.option("--overwrite", is_flag=True, help="Replace an existing mesh file.")
@key_options([])
def command(snapshot: str, output: str, overwrite: bool, no_periodic: bool, **options: Any) -> None:
    """Make a mesh file from the SNAPSHOT of a simulation.

    A FIELD is its name in the file or in yt, or "type,name". Plain numbers are in cm, km/s and K,
    and a length may have a unit, as in --centre "0.4,0.5,0.5 code_length" --size "80 kpccm/h".
    """
    with contextlib.suppress(OSError):
        if Path(output).expanduser().samefile(Path(snapshot).expanduser()):
            raise InputError(f"cannot write {output}: it is the snapshot itself")
    check_writable(output, overwrite=overwrite)
    if no_periodic:
        if options["periodic"] is not None:
            raise InputError("give only one of --periodic and --no-periodic")
        options["periodic"] = False
    Options.of(options)
    with showing_stages(options["progress"] is not False):
        mesh = Mesh.from_yt(snapshot, **options)
        stage(f"writing {printable(output)}")
        mesh.save(output, overwrite=overwrite)
    for text in (*mesh.summary().splitlines(), f"wrote {output}"):
        click.echo(printable(text))

"""`gmcrt fit`: fit an observed line."""

from dataclasses import replace
from functools import partial
from typing import Any

import click

from gmcrt.analysis.plots import style
from gmcrt.cli.main import UNFINISHED
from gmcrt.cli.options import key_options
from gmcrt.driver.simulate import open_session
from gmcrt.fitting import fit, options
from gmcrt.fitting.family import FAMILIES
from gmcrt.fitting.runs import FitInterrupted
from gmcrt.inputs.key import Key
from gmcrt.support.files import check_writable
from gmcrt.support.messages import printable
from gmcrt.tables.text import is_number

_GAS = [parameter.name for family in FAMILIES.values() for parameter in family.parameters]
_PARAMETERS = list(dict.fromkeys([*_GAS, *options.PARAMETERS]))
_FIXED = ("v_turb", "inner_radius", "dust_albedo", "dust_asymmetry", "phase_function", "recoil")
_SETTINGS = (
    *(options.RESOLVING_POWER, options.RESOLUTION, options.ERROR, options.WALKERS),
    *(options.REFINE, options.PHOTONS, options.SEED, options.THREADS),
)


def _parameter_key(name: str) -> Key[Any]:
    """Without the default of a Model, which is not that of a fit."""
    key = replace(options.parameter(name), default=None)
    key.name = name
    return key


class _Command(click.Command):
    """Takes a parameter's range as two words too."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        flags, words = [f"--{name.replace('_', '-')}" for name in _PARAMETERS], list[str]()
        for word in args:
            if len(words) > 1 and words[-2] in flags and is_number(word):
                words[-1] += f",{word}"
            else:
                words.append(word)
        return super().parse_args(ctx, words)


@click.command("fit", cls=_Command)
@click.argument("file")
@click.option("-o", "--output", metavar="PATH", help="The HDF5 file. Two plots go beside it.")
@click.option("--overwrite", is_flag=True, help="Replace existing files.")
@click.option("--family", default="shell", metavar="WORD", help=f"{' or '.join(FAMILIES)}.")
@click.option("--air/--vacuum", default=None, help=options.AIR.help)
@click.option("--columns", metavar="NAME,...", help="Names for all the columns; - leaves one out.")
@click.option("--igm", metavar="FILE", help="Transmission against velocity or rest wavelength.")
@click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
@key_options([*map(_parameter_key, _PARAMETERS), *_SETTINGS, *(options.MODEL[n] for n in _FIXED)])
def command(file: str, output: str | None, overwrite: bool, quiet: bool, **flags: Any) -> None:
    """Fit the Lyman-alpha line in FILE, and print the parameters and the verdict.

    A number fixes a parameter, and two give the range of its prior, as in --redshift 3.09 3.11.
    Three bare columns are vacuum wavelength in Angstrom, flux and error. The models are simulated
    once and kept, so the same command resumes a fit that was stopped, with exit status 75.
    """
    paths = [] if output is None else _paths(output)
    with open_session(None, False) as session:
        is_root = session.comm.is_root
        for path in paths:
            session.comm.on_root(partial(check_writable, path, overwrite=overwrite))
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        result = fit(file, output=output, overwrite=overwrite, progress=not quiet, **given)
    except FitInterrupted as stop:
        if is_root:
            click.echo(f"gmcrt: {stop}; run the same command again to resume", err=True)
        raise click.exceptions.Exit(UNFINISHED) from None
    if not is_root:
        return
    click.echo(result.summary())
    for image, draw in zip(paths[1:], (result.plot, result.corner), strict=False):
        style.save(draw(), image, overwrite=overwrite)
    if not quiet:
        written = f"Wrote {', '.join(map(printable, paths))}"
        click.echo(written if output else "-o fit.h5 also saves the samples and plots", err=True)


def _paths(output: str) -> list[str]:
    stem = output.removesuffix(".h5").removesuffix(".hdf5")
    return [output, f"{stem}.png", f"{stem}_corner.png"]

"""`gmcrt export`: a spectrum as CSV, a mock observation as FITS, or a mesh's cells for yt."""

from pathlib import Path
from typing import Any

import click

from gmcrt import telescope
from gmcrt.analysis import export_cells, export_spectrum, report
from gmcrt.analysis.export import AXES, FRAMES, spectrum_csv
from gmcrt.cli.options import key_options, refuse_all_but
from gmcrt.errors import InputError
from gmcrt.results import load
from gmcrt.telescope.arguments import KEYS, Arguments
from gmcrt.telescope.fits import SUFFIXES as FITS_SUFFIXES

_YT_SUFFIXES = (".h5", ".hdf5", ".gdf")


@click.command("export")
@click.argument("file")
@click.option(
    "-o",
    "--output",
    default="-",
    help="A .csv, .fits or .h5 file. [default: CSV on standard output]",
)
@click.option(
    "--axis",
    type=click.Choice(list(AXES), case_sensitive=False),
    default="x",
    show_default=True,
    help="Doppler widths, km/s (positive to the red) or rest-frame Angstrom.",
)
@click.option(
    "--frame",
    type=click.Choice(FRAMES, case_sensitive=False),
    default="lab",
    show_default=True,
    help="The frame of the cloud's centre, or of the gas at its edge.",
)
@click.option("--normalised", is_flag=True, help="Divide the spectrum by its continuum.")
@click.option("--overwrite", is_flag=True, help="Replace an existing file.")
@key_options(KEYS)
def command(
    file: str, output: str, axis: str, frame: str, normalised: bool, overwrite: bool, **flags: Any
) -> None:
    """Write the result in FILE for other programs. The name of the output says what.

    \b
    .fits  the cube, image and spectrum that a telescope would record
    .h5    the fields in the cells of a mesh, for yt
    else   the emergent spectrum, or that of one --observer, as CSV
    """
    result = load(file)
    if output != "-" and Path(output).exists() and Path(output).samefile(file):
        raise InputError(f"cannot write {output}: it is the result itself")
    if output.lower().endswith(FITS_SUFFIXES):
        refuse_all_but(flags, "a FITS file")
        telescope.observe(result, **flags).write_fits(output, overwrite=overwrite)
    elif output.lower().endswith(_YT_SUFFIXES):
        refuse_all_but((), "a file for yt")
        export_cells(result, output, overwrite=overwrite)
    else:
        refuse_all_but(("axis", "frame", "normalised", "observer"), "CSV; give -o a .fits file")
        chosen: dict[str, Any] = {"axis": axis, "frame": frame, "normalised": normalised}
        chosen["observer"] = Arguments(observer=flags["observer"]).observer
        if output == "-":
            click.echo(spectrum_csv(result, **chosen), nl=False)
        else:
            export_spectrum(result, output, overwrite=overwrite, **chosen)
    for note in report.warnings(result):
        click.echo(note, err=True)

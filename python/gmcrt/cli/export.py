"""`gmcrt export`: a spectrum as CSV."""

from pathlib import Path

import click

from gmcrt.analysis import export_spectrum, report
from gmcrt.analysis.export import AXES, FRAMES, spectrum_csv
from gmcrt.errors import InputError
from gmcrt.results import load


@click.command("export")
@click.argument("file")
@click.option("-o", "--output", default="-", help="The CSV file. [default: standard output]")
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
@click.option("--overwrite", is_flag=True, help="Replace an existing CSV file.")
def command(file: str, output: str, axis: str, frame: str, overwrite: bool) -> None:
    """Write the emergent spectrum of a result FILE as CSV."""
    result = load(file)
    if output == "-":
        click.echo(spectrum_csv(result, axis, frame), nl=False)
    elif Path(output).exists() and Path(output).samefile(file):
        raise InputError(f"cannot write {output}: it is the result itself")
    else:
        export_spectrum(result, output, axis=axis, frame=frame, overwrite=overwrite)
    for note in report.warnings(result):
        click.echo(note, err=True)

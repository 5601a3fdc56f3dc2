"""`gmcrt plot`: a page of figures for a result."""

from pathlib import Path

import click

from gmcrt.analysis import plot, style
from gmcrt.results import check_writable, load


@click.command("plot")
@click.argument("file")
@click.option("-o", "--output", help="A .png, .pdf, .svg or .jpg file. [default: FILE with .png]")
@click.option("--theory/--no-theory", default=True, help="Draw the diffusion theory on top.")
@click.option("--full", is_flag=True, help="Draw all nine panels of spectra and fields.")
@click.option("--overwrite", is_flag=True, help="Replace an existing image.")
def command(file: str, output: str | None, theory: bool, full: bool, overwrite: bool) -> None:
    """Plot the spectrum of a result FILE against velocity, beside its radial fields."""
    result = load(file)
    image = output or Path(file).with_suffix(".png")
    style.image_format(image)
    check_writable(image, overwrite=overwrite)
    style.save(plot(result, theory=theory, full=full), image, overwrite=overwrite)
    click.echo(f"wrote {image}")

"""`gmcrt plot`: a page of figures for a result."""

from pathlib import Path

import click

from gmcrt.analysis import plot, style
from gmcrt.results import check_writable, load


@click.command("plot")
@click.argument("file")
@click.option("-o", "--output", help="A .png, .pdf, .svg or .jpg file. [default: FILE with .png]")
@click.option("--theory/--no-theory", default=True, help="Draw the diffusion theory on top.")
@click.option("--overwrite", is_flag=True, help="Replace an existing image.")
def command(file: str, output: str | None, theory: bool, overwrite: bool) -> None:
    """Plot the spectra and internal fields of a result FILE."""
    result = load(file)
    image = output or Path(file).with_suffix(".png")
    style.image_format(image)
    check_writable(image, overwrite=overwrite)
    style.save(plot(result, theory=theory), image, overwrite=overwrite)
    click.echo(f"wrote {image}")

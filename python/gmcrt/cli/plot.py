"""`gmcrt plot`: a page of figures for a result."""

from pathlib import Path
from typing import Any

import click

import gmcrt
from gmcrt.analysis import plot, slices, style
from gmcrt.cli.files import refuse_all_but
from gmcrt.results import Result, check_writable, load
from gmcrt.support import hdf5


@click.command("plot")
@click.argument("file")
@click.option("-o", "--output", help="A .png, .pdf, .svg or .jpg file. [default: FILE with .png]")
@click.option("--theory/--no-theory", default=True, help="Draw the diffusion theory on top.")
@click.option("--full", is_flag=True, help="Draw every panel of spectra and fields.")
@click.option(
    "--observer",
    type=int,
    multiple=True,
    help="An observer to show, counting from 0. It can be repeated. [default: the first four]",
)
@click.option(
    "--slice-axis",
    type=click.Choice(slices.AXES, case_sensitive=False),
    help="The normal to a mesh's slices. [default: z]",
)
@click.option(
    "--slice-centre",
    metavar="X,Y,Z",
    help='A point in them, in cm or as in "1 kpc, 0, 0". [default: the brightest cell]',
)
@click.option("--slice-width", metavar="LENGTH", help='Their side, in cm or as in "2 kpc".')
@click.option("--overwrite", is_flag=True, help="Replace an existing image.")
def command(
    file: str,
    output: str | None,
    observer: tuple[int, ...],
    slice_centre: str | None,
    overwrite: bool,
    **options: Any,
) -> None:
    """Plot the spectrum of a result FILE, the fields in its gas, and what its observers see.

    The file of a fit gives its data and model, or with --full its corner plot.
    """
    found = gmcrt.load_fit(file) if hdf5.holds(file, hdf5.FIT) else load(file)
    image = output or Path(file).with_suffix(".png")
    style.image_format(image)
    check_writable(image, overwrite=overwrite)
    if isinstance(found, Result):
        centre = None if slice_centre is None else slice_centre.split(",")
        figure = plot(found, observers=observer or None, slice_centre=centre, **options)
    else:
        refuse_all_but(["full"], "the plot of a fit")
        figure = found.corner() if options["full"] else found.plot()
    style.save(figure, image, overwrite=overwrite)
    click.echo(f"wrote {image}")

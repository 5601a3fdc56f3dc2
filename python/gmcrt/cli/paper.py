"""`gmcrt paper`: the figures of the paper that gmcrt implements."""

from typing import Any

import click

from gmcrt.analysis.plots.style import IMAGE_FORMATS
from gmcrt.paper import NAMES, reproduce


@click.command("paper", epilog=f"Figures: {', '.join(NAMES)}.")
@click.option("-o", "--output", required=True, metavar="DIR", help="Where to write.")
@click.option(
    "--figure", "names", multiple=True, metavar="NAME", help="Make only this one. May be repeated."
)
@click.option("--scale", default=1.0, show_default=True, help="A factor on every photon count.")
@click.option("--paper-photons", is_flag=True, help="Use the photon counts of the paper.")
@click.option(
    "--format",
    "image_format",
    type=click.Choice(IMAGE_FORMATS, case_sensitive=False),
    default="png",
    show_default=True,
    help="The kind of image.",
)
@click.option("--threads", type=click.IntRange(min=1), help="Threads in each process.")
def command(output: str, names: tuple[str, ...], **options: Any) -> None:
    """Reproduce the figures of Smith, Lorinc, Nebrin & Lao (2025).

    The runs are kept in DIR/runs. The same command resumes them, and redraws the figures.
    """
    reproduce(output, names or NAMES, progress=True, **options)

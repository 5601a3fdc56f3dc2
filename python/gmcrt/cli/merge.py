"""`gmcrt merge`: combine independent runs."""

from contextlib import closing

import click

from gmcrt.driver.claims import Claims
from gmcrt.results import check_writable, merge
from gmcrt.support.messages import printable


@click.command("merge")
@click.argument("files", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE", required=True, help="The merged result.")
@click.option("--overwrite", is_flag=True, help="Replace the output if it exists.")
def command(files: tuple[str, ...], output: str, overwrite: bool) -> None:
    """Combine runs of one model. The FILES must share their tallies, and no photon."""
    check_writable(output, overwrite=overwrite)
    with closing(Claims(lambda text: click.echo(f"gmcrt: {text}", err=True))) as claims:
        claims.take([output])
        result = merge(files)
        result.save(output, overwrite=overwrite, confirm=lambda: claims.confirm(output))
    partial = "; it is partial, since an input was" if result.partial else ""
    click.echo(f"Wrote {printable(output)}: {result.photons:,} photons{partial}", err=True)

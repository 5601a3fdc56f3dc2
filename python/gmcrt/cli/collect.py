"""`gmcrt merge` and `table`: many runs as one result, or as CSV."""

from contextlib import closing

import click

from gmcrt.driver.claims import Claims
from gmcrt.results import check_writable, merge
from gmcrt.support.files import replacing
from gmcrt.support.messages import printable


@click.command("merge")
@click.argument("files", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE", required=True, help="The merged result.")
@click.option("--overwrite", is_flag=True, help="Replace the output if it exists.")
def merge_command(files: tuple[str, ...], output: str, overwrite: bool) -> None:
    """Combine runs of one model. The FILES must share their tallies, and no photon."""
    check_writable(output, overwrite=overwrite)
    with closing(Claims(lambda text: click.echo(f"gmcrt: {text}", err=True))) as claims:
        claims.take([output])
        result = merge(files)
        result.save(output, overwrite=overwrite, confirm=lambda: claims.confirm(output))
    partial = "; it is partial, since an input was" if result.partial else ""
    click.echo(f"Wrote {printable(output)}: {result.photons:,} photons{partial}", err=True)


@click.command("table")
@click.argument("directory")
@click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
@click.option("--overwrite", is_flag=True, help="Replace the output if it exists.")
def table_command(directory: str, output: str | None, overwrite: bool) -> None:
    """Print the sweep in DIRECTORY as CSV, one row per point."""
    from gmcrt.sweep.table import load_sweep

    table = load_sweep(directory)
    if output is None:
        click.echo(table.to_csv(), nl=False)
    else:
        with replacing(output, overwrite=overwrite) as temporary:
            temporary.write_text(table.to_csv(), encoding="utf-8", errors="replace")
    if not table.complete:
        unfinished = (table.columns["status"] != "complete").sum()
        click.echo(f"gmcrt: warning: {unfinished} of {len(table)} points are unfinished", err=True)

"""`gmcrt table`: the results of a sweep as CSV."""

import click

from gmcrt.support.files import replacing
from gmcrt.sweep.table import load_sweep


@click.command("table")
@click.argument("directory")
@click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
@click.option("--overwrite", is_flag=True, help="Replace the output if it exists.")
def command(directory: str, output: str | None, overwrite: bool) -> None:
    """Print the sweep in DIRECTORY as CSV, one row per point."""
    table = load_sweep(directory)
    if output is None:
        click.echo(table.to_csv(), nl=False)
    else:
        with replacing(output, overwrite=overwrite) as temporary:
            temporary.write_text(table.to_csv(), encoding="utf-8", errors="replace")
    if not table.complete:
        unfinished = (table.columns["status"] != "complete").sum()
        click.echo(f"gmcrt: warning: {unfinished} of {len(table)} points are unfinished", err=True)

"""`gmcrt compare`: a result beside theory."""

import click

from gmcrt.analysis import compare, report


@click.command("compare")
@click.argument("file")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with null for undefined values.")
def command(file: str, as_json: bool) -> None:
    """Set the result in FILE beside the diffusion theory."""
    comparison = compare(file)
    click.echo(report.to_json(comparison.to_dict()) if as_json else str(comparison))

import click
from click.testing import CliRunner

from gmcrt import Model
from gmcrt.cli.main import _plain_warnings
from gmcrt.cli.options import key_options
from gmcrt.keys import MODEL_KEYS


@click.command()
@key_options(MODEL_KEYS)
def twice(**flags):
    """Reads its input twice, as a sweep does."""
    click.echo([Model(**flags).temperature for _ in range(2)])


def test_flags_take_units_and_a_warning_is_one_line_once(tmp_path):
    table = tmp_path / "gas.txt"
    table.write_text("r[pc] n_HI v pressure\n0 1 0 5\n1 1 0 5\n")
    with _plain_warnings():
        result = CliRunner().invoke(twice, ["--profile", table, "--temperature", "2 kK"])
    assert result.output.splitlines() == [
        f"gmcrt: warning: {table}: column 'pressure' is not used",
        "[2000.0, 2000.0]",
    ]

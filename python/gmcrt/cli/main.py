"""The entry point: it finds the sub-command, and turns a failure into one line and a status."""

import importlib
import os
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

import click

from gmcrt.driver import launcher, signals
from gmcrt.errors import GmcrtError, InputWarning
from gmcrt.support.messages import printable, suggestion

if TYPE_CHECKING:
    from gmcrt.driver.mpi import MpiCommunicator

# The module of this package that holds each click command, and its name there.
_COMMANDS = {
    "run": "run.command",
    **{name: f"analyse.{name}_command" for name in ("show", "plot", "compare", "theory")},
    "export": "export.command",
    **{name: f"collect.{name}_command" for name in ("merge", "table")},
    **{name: f"{name}.command" for name in ("convert", "fit", "paper", "info")},
}
_PARALLEL = ("run", "fit", "paper", "info")
# EX_TEMPFAIL of sysexits.h: the work is saved, and the same command continues it.
UNFINISHED = 75
# How long a rank that failed waits to see whether the others fail with it.
_PATIENCE = 3.0


class _Commands(click.Group):
    """Imports a sub-command only when it is used."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _COMMANDS:
            hint = suggestion(cmd_name, _COMMANDS) or f"; use one of {', '.join(_COMMANDS)}"
            raise click.UsageError(f"unknown command {cmd_name!r}{hint}")
        module, name = _COMMANDS[cmd_name].split(".")
        command: click.Command = getattr(importlib.import_module(f"gmcrt.cli.{module}"), name)
        return command


def _print_version(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted:
        from gmcrt.results.sums import package_version

        click.echo(f"gmcrt {package_version()}")
        context.exit()


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    no_args_is_help=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option(
    "--version", is_flag=True, expose_value=False, callback=_print_version, help="Show the version."
)
def _gmcrt() -> None:
    """Monte Carlo transfer of Lyman-alpha and metal doublets in moving gas."""
    context = click.get_current_context()
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and give its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    # Otherwise NumPy starts a thread per core in every rank, for no linear algebra worth the name.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    name = words[0] if words else ""
    # Caught from here on, a scheduler's signal during start-up still ends in a checkpoint.
    with signals.caught() if name == "run" else nullcontext():
        try:
            ranks = _ranks() if name in _PARALLEL else None
        except GmcrtError as error:
            return _cannot_start(error)
        status, message = _invoke(words)
        if status and ranks is not None:
            if not ranks.all_arrive(_PATIENCE):
                click.echo(message or f"gmcrt: rank {ranks.rank} stopped alone", err=True)
                ranks.abort(status)
            if not ranks.is_root:
                # Launchers pass on the root's status, and would kill it early for another's.
                return 0
        if message:
            click.echo(message, err=True)
        return status


def _ranks() -> "MpiCommunicator | None":
    from gmcrt.driver.connect import launched_ranks

    if (comm := launched_ranks()) is None:
        return None
    from gmcrt.driver.mpi import MpiCommunicator

    return MpiCommunicator(comm)


def _cannot_start(error: GmcrtError) -> int:
    started_by = launcher.detect()
    # Where the launcher gives no size, rank 0 may not know that it has company.
    if started_by is None or started_by.rank == 0 or started_by.size is None:
        click.echo(_line(error), err=True)
    else:
        # The first process to fail gets the rest killed, perhaps before rank 0 has said why.
        time.sleep(_PATIENCE)
    return 1


def _line(error: object) -> str:
    return f"gmcrt: error: {printable(' '.join(str(error).splitlines()))}"


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print each warning about the input once, as one line, whatever PYTHONWARNINGS says."""
    shown: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            show_other(message, category, *place, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            click.echo(f"gmcrt: warning: {printable(message)}", err=True)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


def _invoke(words: list[str]) -> tuple[int, str]:
    try:
        with _plain_warnings(), _gmcrt.make_context("gmcrt", words) as context:
            _gmcrt.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as error:
        return error.exit_code, ""
    except click.ClickException as error:
        return error.exit_code, _line(error.format_message())
    except GmcrtError as error:
        return 1, "\n".join([*getattr(error, "__notes__", ()), _line(error)])
    except MemoryError:
        return 1, _line("out of memory: use fewer threads, shells or bins")
    except signals.Interrupted as stop:
        return UNFINISHED, f"gmcrt: {stop}; run the same command again to resume"
    except (KeyboardInterrupt, click.Abort):
        return 128 + signal.SIGINT, "gmcrt: interrupted"
    except BrokenPipeError:
        # The reader has had enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE, ""
    except Exception:
        return 1, traceback.format_exc().rstrip()
    return 0, ""

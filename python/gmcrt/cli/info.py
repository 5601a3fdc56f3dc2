"""`gmcrt info`: what this installation would run on."""

import platform
import sys

import click

from gmcrt.driver import launcher
from gmcrt.driver.connect import LauncherError, connected, mpi_library
from gmcrt.problem import instruction_sets
from gmcrt.results.sums import package_version


@click.command("info")
def command() -> None:
    """Show the version, instruction set, MPI library and launcher.

    Started through a launcher, it also checks that the ranks can reach each other.
    """
    started_by = launcher.detect()
    best, *others = instruction_sets()
    try:
        library = mpi_library()
    except LauncherError as error:
        library = f"none, so runs use threads. {error}"
    rows = {
        "version": package_version(),
        "python": f"{platform.python_version()} ({sys.executable})",
        "instruction set": best + (f" (also {', '.join(others)})" if others else ""),
        "MPI library": library,
        "launcher": started_by.name if started_by else "none",
        "threads": f"{launcher.default_threads(started_by is not None)} per process by default",
    }
    with connected(None) as comm:
        hosts = comm.gather(platform.node())
    if comm.is_root:
        rows["ranks"] = f"{len(hosts)} on {len(set(hosts))} host(s)"
        click.echo("\n".join(f"{name:17}{text}" for name, text in rows.items()))

"""The figures of Smith, Lorinc, Nebrin & Lao (2025), from gmcrt's own runs and solutions."""

import math
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from gmcrt.analysis.plots import style
from gmcrt.driver.claims import Claims
from gmcrt.driver.connect import connected
from gmcrt.driver.simulate import simulate
from gmcrt.errors import InputError
from gmcrt.paper.claims import CLAIM_RUNS, claims_table
from gmcrt.paper.figures import FIGURES
from gmcrt.paper.runs import Results, Run
from gmcrt.results import check_writable, load
from gmcrt.support.files import replacing
from gmcrt.support.messages import quote, suggestion

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

__all__ = ["NAMES", "reproduce"]

_CLAIMS = "claims"
NAMES = (*FIGURES, _CLAIMS)
_SCALES = (1e-6, 1e6)

_T = TypeVar("_T")


def reproduce(
    directory: str | os.PathLike[str],
    names: Iterable[str] = NAMES,
    *,
    scale: float = 1.0,
    paper_photons: bool = False,
    image_format: str = "png",
    threads: int | None = None,
    comm: "Intracomm | None" = None,
    progress: bool = False,
) -> list[Path]:
    """Make figures, and the table of the paper's claims, and return their paths.

    The runs are kept in `directory`/runs. A later call resumes or extends them, and redraws.

    Args:
        directory: Where to write. It is made if need be.
        names: Which of `NAMES` to make.
        scale: A factor on every photon count.
        paper_photons: Use the counts of the paper's captions.
        image_format: "png", "pdf", "svg" or "jpg".
        threads, comm: As for `gmcrt.simulate`. Each run is shared over all ranks.
        progress: Whether to name each run and figure on standard error.
    """
    folder = Path(directory).expanduser()
    wanted = dict.fromkeys([names] if isinstance(names, str) else names)
    paths = {
        name: folder / f"{name}.{'md' if name == _CLAIMS else image_format}" for name in wanted
    }

    def on_root(task: Callable[[], _T]) -> _T:
        with connected(comm) as ranks:
            return ranks.broadcast(ranks.on_root(task))

    def say(text: str) -> None:
        if progress:
            print(text, file=sys.stderr, flush=True)

    on_root(partial(_prepare, folder, paths, scale))
    # Each run claims its own file, but a second call would overtake this one between two runs.
    with closing(Claims(say)) as owned:
        on_root(partial(owned.take, paths.values()))
        needed = dict.fromkeys(run for name in wanted for run in _runs_of(name))
        results = {}
        for number, run in enumerate(needed, 1):
            output = folder / "runs" / f"{run.name}.h5"
            settings = run.settings(scale, paper_photons).replace(threads=threads)
            photons = max(settings.photons, on_root(partial(_photons_in, output)))
            on_root(partial(say, f"run {number} of {len(needed)}: {run.name}, {photons:,} photons"))
            results[run] = simulate(
                run.model,
                settings,
                photons=photons,
                output=output,
                comm=comm,
                progress=None if progress else False,
            )
        for name, path in paths.items():
            on_root(partial(_make, name, path, results))
            on_root(partial(say, f"wrote {path}"))
    return list(paths.values())


def _runs_of(name: str) -> tuple[Run, ...]:
    return CLAIM_RUNS if name == _CLAIMS else FIGURES[name].runs


def _prepare(folder: Path, paths: dict[str, Path], scale: float) -> None:
    if not (math.isfinite(scale) and _SCALES[0] <= scale <= _SCALES[1]):
        raise InputError(f"scale must be from {_SCALES[0]:g} to {_SCALES[1]:g}, not {scale:g}")
    for name, path in paths.items():
        if name not in NAMES:
            raise InputError(f"unknown figure {quote(name)}{suggestion(name, NAMES)}")
        if name != _CLAIMS:
            style.image_format(path)
    try:
        (folder / "runs").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the directory {folder / 'runs'}: {error.strerror}"
        ) from error
    for path in paths.values():
        check_writable(path, overwrite=True)


def _photons_in(path: Path) -> int:
    """What an earlier call with higher counts has done already, and is worth keeping."""
    return load(path).photons if path.exists() else 0


def _make(name: str, path: Path, results: Results) -> None:
    if name == _CLAIMS:
        with replacing(path, overwrite=True) as temporary:
            temporary.write_text(claims_table(results), encoding="utf-8")
        return
    with style.styled():
        style.save(FIGURES[name].draw(results), path, overwrite=True)

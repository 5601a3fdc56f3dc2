"""Combining independent runs of one model."""

import math
import os
from collections.abc import Iterable, Iterator

import numpy as np

from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.results.grid import Grid, differences
from gmcrt.results.old_formats import common_grid
from gmcrt.results.photons import PhotonSet
from gmcrt.results.reader import load
from gmcrt.results.result import Result, tallies
from gmcrt.results.sums import Sums
from gmcrt.results.tallied import map_tallies
from gmcrt.settings import Settings
from gmcrt.support import memory
from gmcrt.support.arrays import Array

_Source = Result | str | os.PathLike[str]

# These choose which photons run, where and for how long, and change nothing about a photon.
_FREE_SETTINGS = frozenset(
    {
        "photons",
        "seed",
        "first_photon",
        "threads",
        "instruction_set",
        "target_error",
        "target_quantity",
        "wall_time",
        "checkpoint_interval",
    }
)


def conflicts(result: Result, model: Model, settings: Settings) -> list[str]:
    """The keys whose values bar photons of this model and settings from joining the result."""
    changed = [key for key in result.settings.differences(settings) if key not in _FREE_SETTINGS]
    names = result.model.differences(model)
    # Another mesh changes every key that is a mean over it.
    return [*(["mesh"] if "mesh" in names else names), *changed]


def merge(*results: _Source | Iterable[_Source]) -> Result:
    """One result from several, or from their files, as if a single run had done all the photons.

    They must share their model and tallies, and no photon. Pending photons are left out, and so
    is the surface brightness if one of them is from before it was tallied.
    """
    parts = _named(results)
    first_name, first = next(parts, ("", None))
    if first is None:
        raise InputError("there is nothing to merge")
    sums, photon_list, runs = first.sums.copy(), first.photon_list, list(first.runs)
    photon_sets, photon_set = [(first_name, first.photon_set)], first.photon_set
    partial, wanted = first.partial, _wanted(first)
    grid = first.grid
    maps = _empty_maps(grid)
    first.maps.add_to(maps)
    for name, part in parts:
        grid, other = common_grid(grid, part.grid), common_grid(part.grid, grid)
        if differing := conflicts(first, part.model, part.settings) or differences(grid, other):
            raise InputError(
                f"cannot merge {first_name} and {name}: they differ in {', '.join(differing)}"
            )
        if part.photon_set & photon_set:
            raise _overlap(name, part.photon_set, photon_sets)
        kept = tallies(first.model, grid)
        sums = Sums({tally: sums[tally] + part.sums[tally] for tally in kept})
        part.maps.add_to(maps)
        photon_set |= part.photon_set
        photon_sets.append((name, part.photon_set))
        if photon_list is not None and part.photon_list is not None:
            photon_list += part.photon_list
        runs += part.runs
        partial, wanted = partial or part.partial, wanted + _wanted(part)
    ids = [start for seed, start, _ in photon_set if seed == first.settings.seed]
    return Result(
        first.model,
        first.settings.replace(photons=wanted, first_photon=min(ids, default=0)),
        grid,
        sums,
        photon_set,
        runs,
        partial=partial,
        stop_reason="merged from a partial result" if partial else "",
        photon_list=photon_list,
        maps=maps,
    )


def _named(results: Iterable[_Source | Iterable[_Source]]) -> Iterator[tuple[str, Result]]:
    """Load one file at a time, so that thousands can be merged."""
    sources = (
        source
        for entry in results
        for source in ([entry] if isinstance(entry, Result | str | os.PathLike) else entry)
    )
    for number, source in enumerate(sources, 1):
        if isinstance(source, Result):
            yield f"result {number}", source
        else:
            yield os.fspath(source), load(source)


def _empty_maps(grid: Grid) -> dict[str, Array]:
    shapes = {name: tally.shape for name, tally in map_tallies(grid).items()}
    if size := 8 * sum(map(math.prod, shapes.values())):
        memory.require(size, f"the merged maps ({', '.join(shapes)})", "merge where there is more")
    return {name: np.zeros(shape) for name, shape in shapes.items()}


def _wanted(result: Result) -> int:
    return result.settings.photons if result.partial else result.photons


def _overlap(name: str, photons: PhotonSet, earlier: list[tuple[str, PhotonSet]]) -> InputError:
    other, shared = next((other, held & photons) for other, held in earlier if held & photons)
    seed, first, count = next(iter(shared))
    return InputError(
        f"cannot merge {other} and {name}: both hold photons {first} to {first + count - 1} "
        f"of seed {seed}; give each run its own seed"
    )

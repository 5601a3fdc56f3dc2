"""Turns a model and its settings into what the kernel needs, in the kernel's units."""

from gmcrt.inputs.cells import cloud_tracks
from gmcrt.problem.grid import build_bins, build_grid
from gmcrt.problem.mesh_medium import mesh_bytes
from gmcrt.problem.problem import Problem, build_problem, instruction_sets
from gmcrt.results.grid import Grid

__all__ = [
    "Grid",
    "Problem",
    "build_bins",
    "build_grid",
    "build_problem",
    "cloud_tracks",
    "instruction_sets",
    "mesh_bytes",
]

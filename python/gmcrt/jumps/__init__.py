"""The tables of first-passage jumps; docs/jumps.md gives the method."""

from gmcrt.jumps.family import Neighbour, Scatterer, WindowFamily
from gmcrt.jumps.ladder import build_tables, is_disturbed

__all__ = ["Neighbour", "Scatterer", "WindowFamily", "build_tables", "is_disturbed"]

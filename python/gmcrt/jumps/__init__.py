"""The tables of first-passage jumps; docs/jumps.md gives the method."""

from gmcrt.jumps.family import Family, Neighbour, Scatterer
from gmcrt.jumps.ladder import build_tables, is_disturbed

__all__ = ["Family", "Neighbour", "Scatterer", "build_tables", "is_disturbed"]

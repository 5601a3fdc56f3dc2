"""The tables of first-passage jumps; docs/jumps.md gives the method."""

from gmcrt.jumps.family import Family
from gmcrt.jumps.ladder import build_tables

__all__ = ["Family", "build_tables"]

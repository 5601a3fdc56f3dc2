"""The tables of first-passage jumps; docs/jumps.md gives the method."""

from gmcrt.jumps.ladder import build_tables

__all__ = ["build_tables"]

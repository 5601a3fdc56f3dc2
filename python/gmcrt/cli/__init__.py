"""The `gmcrt` command."""

from gmcrt.cli.main import main

__all__ = ["main"]

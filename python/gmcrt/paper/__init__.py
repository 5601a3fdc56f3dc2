"""The figures of Smith, Lorinc, Nebrin & Lao (2025), from gmcrt's own runs and solutions."""

from gmcrt.paper.reproduction import NAMES, reproduce

__all__ = ["NAMES", "reproduce"]

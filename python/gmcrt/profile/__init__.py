"""Tabulated radial profiles."""

from typing import Any

from gmcrt.profile._profile import Profile

__all__ = ["Profile"]


def _as_profile(value: Any) -> Profile:
    return value if isinstance(value, Profile) else Profile(**value)

"""A table with the densities of metal ions, from which a model's line chooses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gmcrt.errors import InputError, warn
from gmcrt.inputs.profile.profile import Profile


class Outcome(NamedTuple):
    """What reading the table for one ion gave. It is heard of only if that ion is wanted."""

    profile: Profile | None
    messages: Sequence[str]  # warnings, or without a profile the refusal


@dataclass(frozen=True, eq=False)
class IonProfiles:
    outcomes: Mapping[str, Outcome]

    def __repr__(self) -> str:
        return f"<table of the densities of {', '.join(self.outcomes)}>"


def for_ion(table: Profile | IonProfiles, ion: str, *, aloud: bool = False) -> Profile:
    """The profile that has this ion's density. `aloud` gives the warnings about it."""
    outcomes = (
        table.outcomes if isinstance(table, IonProfiles) else {table.ion or ion: Outcome(table, ())}
    )
    if ion not in outcomes:
        raise InputError(
            f"the line needs the density of {ion}, and the table has that of "
            f"{' and '.join(outcomes)}; give it in a column named n_{ion}, or choose another line"
        )
    profile, messages = outcomes[ion]
    if profile is None:
        raise InputError(messages[0])
    for message in messages if aloud else ():
        warn(message)
    return profile

"""The jump tables of a line in some regions of gas."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gmcrt.inputs.cells import Floats
from gmcrt.jumps import Family, Neighbour, Scatterer, build_tables, is_disturbed
from gmcrt.jumps.family import Records
from gmcrt.problem.inputs import Component, Line
from gmcrt.settings import Settings

# A weaker second component is a blemish on the first one's wing, and gets no jumps of its own.
_FAINT = 0.01
_SHARE_PER_TOLERANCE = 0.01  # as in cpp/physics/jump_plan.hpp


class JumpTables(NamedTuple):
    records: Records
    second: int  # the record at which those of the second component start, or 0


def jump_tables(
    line: Line,
    widths: Floats,
    depths: Floats,
    settings: Settings,
    destroying: bool,
    progress: Callable[[int, int], None] | None = None,
) -> JumpTables:
    """The tables that the settings ask for, which may be none.

    Args:
        line: What scatters.
        widths: The greatest and least Doppler width of each region, over the model's.
        depths: The most room that each gives a jump, in line-centre depths at the model's width.
        settings: Of the run.
        destroying: Whether the gas can destroy photons.
        progress: Hears of the work done and in all, while tables are computed.
    """
    first, second = line.first, line.second
    if settings.acceleration != "jumps":
        return JumpTables(np.empty((0, 4), np.float32), 0)

    def room(own: Component) -> tuple[Floats, Floats]:
        return own.a / widths, settings.jump_tolerance * own.strength * depths / own.a

    def neighbour(own: Component, other: Component) -> Neighbour:
        distance, strength = abs(other.offset - own.offset) / own.a, other.strength / own.strength
        allowed = _SHARE_PER_TOLERANCE * settings.jump_tolerance
        return Neighbour(distance, strength, other.a / own.a, line.second_widths, allowed)

    def build(own: Component, family: Family, beside: Neighbour | None, start: int = 0) -> Records:
        return build_tables(
            family, *room(own), progress, neighbour=beside, destroying=destroying, start=start
        )

    alone = family_of(first)
    if second is None:
        return JumpTables(build(first, alone, None), 0)
    beside = neighbour(first, second)
    even = np.ptp(widths) == 0 and np.ptp(line.second_widths) == 0
    if second.strength <= _FAINT and even and is_disturbed(*room(first), beside):
        return JumpTables(build(first, family_of_both(line, float(widths.flat[0])), None), 0)
    records = build(first, alone, beside)
    if second.strength <= _FAINT or line.second_widths != (1, 1) or not len(records):
        return JumpTables(records, 0)
    more = build(second, family_of(second), neighbour(second, first), len(records))
    return JumpTables(np.vstack([records, more]), len(records) if len(more) else 0)


def family_of(component: Component) -> Family:
    """The family of one component by itself."""
    return Family(_scatterer(component, component, 1.0))


def family_of_both(line: Line, width: float) -> Family:
    """That of the whole line, in gas of this Doppler width over the model's."""
    parts = (part for part in (line.first, line.second) if part is not None)
    return Family(*(_scatterer(part, line.first, width) for part in parts))


def _scatterer(part: Component, first: Component, width: float) -> Scatterer:
    """The ratios to a are the same for every temperature, once their rounding is removed."""
    numbers = {
        "recoil": part.recoil / first.a,
        "core_share": part.core_share,
        "wing_share": part.wing_share,
        "splitting": part.splitting / first.a**2,
        "damping": part.a / first.a,
        "strength": part.strength / first.strength,
        "offset": (part.offset - first.offset) / width,
        "width": part.width / first.width,
    }
    return Scatterer(**{name: float(f"{value:.7g}") for name, value in numbers.items()})

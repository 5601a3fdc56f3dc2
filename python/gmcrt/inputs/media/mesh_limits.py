"""Refusing a mesh whose gas passes the kernel's limits, by the name of a cell that does."""

import numpy as np

from gmcrt.errors import InputError
from gmcrt.inputs import limits
from gmcrt.line import Transition
from gmcrt.mesh import Mesh, MeshRecord, Spread
from gmcrt.support.messages import show

_CELLS_AT_ONCE = 1 << 20


def check_speed(record: MeshRecord) -> None:
    if record.max_speed > limits.SPEED:
        cell = record.cell_name(record.spreads["velocity"].greatest_cell)
        raise InputError(
            f"the mesh's velocity is {show(record.max_speed)} km/s in {cell}, and the limit is "
            f"{show(limits.SPEED)} km/s; plain numbers are in km/s"
        )


def check_depths(record: MeshRecord, tau0: float, hint: str) -> None:
    """The limits bind the depths across the shortest side, by which the light leaves."""
    dust = record.spreads["dust_opacity"].mean * record.radius if record.has_dust else 0.0
    for name, depth, most, field, end in (
        ("tau0", tau0, limits.TAU0[1], "density", hint),
        (
            "tau_dust",
            dust,
            limits.CONTINUUM_DEPTH[1],
            "dust_opacity",
            "; it is the extinction per cm",
        ),
    ):
        if (across := depth / record.elongation) > most:
            spread = record.spreads[field]
            peak = f"{show(spread.greatest)} in {record.cell_name(spread.greatest_cell)}"
            shortest = f", or {show(across)} across its shortest side" * (across < depth)
            raise InputError(
                f"this model has {name} = {show(depth)}{shortest}, outside the supported range of "
                f"0 to {show(most)}. The mesh's {field} reaches {peak}{end}"
            )


def check_doppler(ion: Transition, mesh: Mesh, temperature: Spread, v_turb: Spread) -> None:
    """The extremes of the two fields settle it, unless both vary and come near a limit."""
    extremes = [temperature.least, temperature.greatest], [v_turb.least, v_turb.greatest]
    widths = np.hypot(ion.thermal_velocity(extremes[0]), extremes[1])
    low, high = limits.doppler_range(ion)
    if low <= widths[0] and widths[1] <= high:
        return
    varying = [spread for spread in (temperature, v_turb) if spread.least < spread.greatest]
    if len(varying) == 2:
        _check_each_cell(ion, mesh)
        return
    cells = (varying[0].least_cell, varying[0].greatest_cell) if varying else (None, None)
    for b, cell in zip(widths.tolist(), cells, strict=True):
        place = "" if cell is None else f" in {mesh.record.cell_name(cell)} of the mesh"
        limits.check_doppler(ion, b, b, place)


def _check_each_cell(ion: Transition, mesh: Mesh) -> None:
    try:
        fields = mesh.fields
    except InputError:
        return  # the model of a result whose mesh is gone, which was checked when it ran
    low, high = limits.doppler_range(ion)
    for first in range(0, mesh.record.cells, _CELLS_AT_ONCE):
        part = {
            name: fields[name].flat[first : first + _CELLS_AT_ONCE]
            for name in ("density", "emissivity", "temperature", "v_turb")
            if name in fields
        }
        b = np.hypot(ion.thermal_velocity(part["temperature"]), part["v_turb"])
        matters = (part["density"] > 0) | (part.get("emissivity", 0) > 0)
        for cell in np.flatnonzero(matters & ((b < low) | (b > high)))[:1].tolist():
            place = f" in {mesh.record.cell_name(first + cell)} of the mesh"
            limits.check_doppler(ion, b[cell], b[cell], place)
    mesh.release()

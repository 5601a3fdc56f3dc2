"""A model and its chief results, typeset with symbols and units."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from gmcrt.analysis import report
from gmcrt.cosmology import MEGAPARSEC
from gmcrt.keys import MODEL_KEYS
from gmcrt.model import Model
from gmcrt.results import Estimate, Result
from gmcrt.support.messages import show

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KM_S = r"km s$^{-1}$"

_SYMBOLS = {
    "temperature": "T",
    "tau0": r"\tau_0",
    "v_turb": r"v_\mathrm{turb}",
    "inner_radius": r"r_\mathrm{in}",
    "source_radius": r"r_\mathrm{source}",
    "source_sigma": r"\sigma_\mathrm{source}",
    "source_half_width": r"\Delta v_\mathrm{source}",
    "tau_absorption": r"\tau_\mathrm{abs}",
    "tau_dust": r"\tau_\mathrm{dust}",
    "tau_dust_absorption": r"\tau_\mathrm{dust,abs}",
    "dust_albedo": r"A_\mathrm{dust}",
    "dust_asymmetry": r"g_\mathrm{dust}",
    "redshift": "z",
    "hubble_radius": "R",
    "hubble_constant": "H_0",
    "omega_matter": r"\Omega_\mathrm{m}",
    "omega_baryon": r"\Omega_\mathrm{b}",
    "hydrogen_fraction": "X",
    "luminosity": "L",
    "destruction_probability": r"p_\mathrm{destroy}",
    "deuterium_abundance": r"\mathrm{D/H}",
    "equivalent_width": r"W_\mathrm{source}",
}
_POWER_LAWS = {"density_exponent": "n", "velocity_exponent": "v", "emissivity_exponent": "j"}
_CHOICES = {
    "line_centre": "emitted at line centre",
    "gaussian": "Gaussian line",
    "continuum": "continuum",
    "table": "tabulated spectrum",
    "isotropic": "isotropic scattering",
    "constant": "constant cells",
    "dipole": "dipole scattering",
    "core_wing": "core and wing phase functions",
}
_UNITS = {
    "km/s": KM_S,
    "km/s/Mpc": KM_S + r" Mpc$^{-1}$",
    "cm^-2": r"cm$^{-2}$",
    "erg/s": r"erg s$^{-1}$",
    "Angstrom": "Å",
    "R": "$R$",
    "r*": "$r_*$",
}
_LENGTHS = {"Mpc": MEGAPARSEC, "kpc": MEGAPARSEC / 1e3, "pc": MEGAPARSEC / 1e6}
_HEADLINES = {
    "escape_fraction": (r"f_\mathrm{esc}", ""),
    "destroyed_fraction": (r"f_\mathrm{destroyed}", ""),
    "mean_velocity": (r"\langle v\rangle", KM_S),
    "trapping_time": (r"t_\mathrm{trap}", "$R/c$"),
    "force_multiplier": (r"M_F", ""),
}
_LINE_HEADLINES = {
    "doublet_ratio": r"\mathrm{blue/red}",
    "equivalent_width_absorption": r"W_\mathrm{abs}",
    "equivalent_width_emission": r"W_\mathrm{em}",
    "equivalent_width_net": r"W_\mathrm{net}",
}
_KEYS = {key.name: key for key in MODEL_KEYS}
_LEADING = ("temperature", "tau0", "column_density", "v_max")
# The keys that a title states in its own way, or leaves out.
NOT_FURTHER = (
    *_LEADING,
    *("medium", "source", "line", "profile", "mesh", "radius", "doppler_b", "v_exp", "w"),
    *("source_table", "source_position", "source_luminosity", "source_velocity"),
)
_FACTS_PER_LINE = 6
_LETTERS_PER_INCH = 15


def add_title(figure: "Figure", result: Result, title: str, *remarks: str) -> None:
    """The title above the panels, and below them whatever a reader must know."""
    figure.suptitle(title, fontsize=11.5)
    if notes := " ".join([*report.warnings(result, _HEADLINES), *remarks]):
        lines = textwrap.fill(notes, int(_LETTERS_PER_INCH * figure.get_figwidth()))
        # The reason for a stop is free text, in which a $ is no formula.
        figure.supxlabel(lines, fontsize=8.5, color="0.25", parse_math=False)


def model_title(
    model: Model, kind: str, symbols: Mapping[str, str], further: Mapping[str, Any]
) -> str:
    """The kind of cloud and its chief numbers under these symbols, and then the further keys."""
    kind = (
        kind[0].upper() + kind[1:] + f" of {model.transition.title}" * model.transition.is_doublet
    )
    leading = [_fact(name, getattr(model, name), symbols.get(name)) for name in _LEADING]
    others = [_fact(name, value) for name, value in further.items()]
    if model.radius is not None:
        others.insert(0, _radius(model.radius))
    rows = (others[at : at + _FACTS_PER_LINE] for at in range(0, len(others), _FACTS_PER_LINE))
    return "\n".join([f"{kind}:  {_joined(leading)}", *map(_joined, rows)])


def headline(result: Result) -> str:
    """The scalars that most runs are made for."""
    scalars, of_line = result.scalars, report.line_scalars(result)
    if result.has("normalised_spectrum"):
        del scalars["mean_velocity"]  # it says more about the continuum's range than about the line
    rows = (
        [(scalars[name], *look) for name, look in _HEADLINES.items() if name in scalars],
        [
            (of_line[name][0], symbol, _UNITS.get(of_line[name][1], ""))
            for name, symbol in _LINE_HEADLINES.items()
            if name in of_line
        ],
    )
    lines = (
        _joined(
            f"${symbol} = {_estimate(found)}$ {unit}".rstrip() + " (biased)" * found.biased
            for found, symbol, unit in row
            if math.isfinite(found.error)
        )
        for row in rows
    )
    return "\n".join(filter(None, lines))


def number(value: float) -> str:
    """Three digits as mathtext, with a power of ten where that is shorter."""
    if value == 0 or 1e-3 <= abs(value) < 9995:
        return f"{float(f'{value:.3g}'):g}"
    digits, power = f"{value:.2e}".split("e")
    factor = "" if float(digits) == 1 else rf"{float(digits):g}\times"
    return f"{factor}10^{{{int(power)}}}"


def _joined(facts: Iterable[str]) -> str:
    return ",  ".join(facts)


def _fact(name: str, value: object, symbol: str | None = None) -> str:
    words, unit = name.replace("_", " "), _KEYS[name].unit
    if isinstance(value, bool):
        return words if value else f"no {words}"
    if not isinstance(value, int | float):
        text = f"{words} {show(value)}".replace("$", r"\$")
        return _CHOICES.get(str(value), f"{text} {_UNITS.get(unit, unit)}".rstrip())
    if name in _POWER_LAWS:
        symbol = _POWER_LAWS[name]
        return rf"${symbol} \propto r^{{{value:g}}}$" if value else f"constant ${symbol}$"
    symbol = symbol or _SYMBOLS.get(name)
    label = f"${symbol}" if symbol else f"{words} $"
    return f"{label} = {number(value)}$ {_UNITS.get(unit, unit)}".rstrip()


def _radius(cm: float) -> str:
    unit = next((name for name, size in _LENGTHS.items() if cm >= size / 2), "cm")
    return f"$R = {number(cm / _LENGTHS.get(unit, 1))}$ {unit}"


def _estimate(found: Estimate[float]) -> str:
    text, _, power = format(found).removesuffix(" ± 0").replace("±", r"\pm").partition("e")
    return rf"{text}\times10^{{{int(power)}}}" if power else text

"""The paper's quantitative claims beside what the runs give."""

import math
from collections.abc import Iterator

import numpy as np

from gmcrt.analysis import theory_for
from gmcrt.analysis.binned import compare_hubble_flow
from gmcrt.analysis.geometries.sphere import nested_theory
from gmcrt.analytic import scaling
from gmcrt.paper import runs
from gmcrt.paper.figures import distance, excess_force, exponent, nested_excess_force, over_theory
from gmcrt.paper.runs import SOURCES, SPECTRA, TRACKS, Results
from gmcrt.results import Estimate

_Rows = Iterator[tuple[str, str]]

CLAIM_RUNS = (
    *TRACKS["point"].values(),
    *TRACKS["uniform"].values(),
    *runs.ALL_SPECTRA,
    runs.THICKER_SPECTRUM,
    runs.DIPOLE_SPECTRUM,
    *runs.CORE_FORCE.values(),
    *runs.HUBBLE.values(),
    *runs.CORE_FORCE_METHODS.values(),
    runs.UNIFORM_FORCE_METHODS["brute"],
)


def claims_table(results: Results) -> str:
    """A Markdown table."""
    parts = (_trapping, _force, _scalings, _spectra, _angles, _hubble)
    rows = [("The paper", "Measured"), ("---", "---")]
    rows += [row for part in parts for row in part(results)]
    return "".join(f"| {claim} | {measured} |\n" for claim, measured in rows)


def _ratios(results: Results, source: str, name: str, speeds: tuple[int, ...]) -> str:
    found = (f"{over_theory(results[TRACKS[source][w]], name)} at w = {w}" for w in speeds)
    return f"simulation/theory: {'; '.join(found)}"


def _trapping(results: Results) -> _Rows:
    yield (
        "t_trap of a point source follows theory up to w ≈ 60 (100 K)",
        _ratios(results, "point", "trapping_time", (0, 20, 60, 200)),
    )
    yield (
        "t_trap of a uniform source follows theory up to w ≈ 50, almost exactly to 25 (10⁴ K)",
        _ratios(results, "uniform", "trapping_time", (0, 25, 50, 100)),
    )
    found = []
    for source in SOURCES:
        result = results[TRACKS[source][0]]
        a_tau0 = result.model.a * result.nested.tau0
        ratio = result.nested.trapping_time.scaled(1 / nested_theory(result, "trapping_time"))
        index = int(np.argmax(a_tau0 >= scaling.DIFFUSION_THRESHOLD))
        found.append(f"{ratio[index]} ({source})")
    yield (
        "Theory is accurate for aτ0/β̄² ≳ 1000",
        f"static t_trap, simulation/theory, at aτ0 just above 1000: {'; '.join(found)}",
    )


def _force(results: Results) -> _Rows:
    yield (
        "M_F of a point source follows theory up to w ≈ 1800 (100 K, x_crit = 1)",
        _ratios(results, "point", "force_multiplier", (0, 60, 1800)),
    )
    excess = (f"{excess_force(results[TRACKS['point'][w]])} at w = {w}" for w in (0, 60, 1800))
    methods = runs.CORE_FORCE_METHODS.items()
    others = (f"{excess_force(results[run])} with {label}" for label, run in methods)
    yield (
        "The same, as a difference",
        f"simulation − theory: {'; '.join(excess)}. At w = 1800: {'; '.join(others)}",
    )
    plateaus = []
    for temperature, run in runs.CORE_FORCE.items():
        index = int(np.argmin(np.abs(results[run].nested.tau0 - 1e6)))
        plateaus.append(f"{nested_excess_force(results[run])[index]} at {temperature:g} K")
    yield "Not in the paper: that difference against T", f"static, τ0 = 10⁶: {'; '.join(plateaus)}"
    brute = results[runs.UNIFORM_FORCE_METHODS["brute"]]
    found = (
        f"{over_theory(results[SPECTRA['uniform'][w]], 'force_multiplier')} at w = {w}"
        for w in (1, 20, 80)
    )
    yield (
        "M_F of a uniform source is not converged, and should tend to theory",
        f"simulation/theory at 9084 K: {'; '.join(found)}. At 10 K and τ0 = 10⁵, the same photons "
        f"give {brute.force_multiplier} by events and {brute.force_multiplier_path} by paths",
    )


def _slope(low: Estimate[float], high: Estimate[float], factor: float) -> Estimate[float]:
    """The exponent of a power law through two independent points."""
    error = math.hypot(low.relative_error, high.relative_error)
    rise = high.value / low.value if low.value else math.nan
    slope = math.log(rise) if rise > 0 else math.nan
    return Estimate(slope, error).scaled(1 / math.log(factor))


def _scalings(results: Results) -> _Rows:
    slow, fast = 20, 60
    pair = results[TRACKS["point"][slow]], results[TRACKS["point"][fast]]
    for claim, name in (
        ("t_trap ∝ β^(−2/3)", "trapping_time"),
        ("M_F ∝ β^(−1/3)", "force_multiplier"),
        ("x_esc ∝ β^(1/3)", "mean_abs_x"),
    ):
        simulated = _slope(getattr(pair[0], name), getattr(pair[1], name), fast / slow)
        low, high = (getattr(theory_for(result.model), name) for result in pair)
        yield (
            claim,
            f"exponent of `{name}` from w = {slow} to {fast} (point, 100 K): {simulated}; "
            f"the full theory gives {math.log(high / low, fast / slow):.3f}",
        )


def _spectra(results: Results) -> _Rows:
    result = results[SPECTRA["point"][5]]
    yield (
        "f_red ≈ 1 by w ≈ 5 for a point source",
        f"{result.red_fraction}; theory {theory_for(result.model).red_fraction:.4f}",
    )
    found = []
    for source in SOURCES:
        low, high = (distance(results[SPECTRA[source][w]], "spectrum") for w in (20, 320))
        found.append(f"{low} to {high}, an exponent of {_slope(low, high, 16)} ({source})")
    yield (
        "The Wasserstein distance grows linearly with w",
        f"comoving, in % of (aτ0)^(1/3), from w = 20 to 320: {'; '.join(found)}",
    )
    result = results[SPECTRA["point"][20]]
    yield (
        "At low w it is about twice as large in the lab frame (point source)",
        f"at w = 20: {distance(result, 'spectrum_lab')} against {distance(result, 'spectrum')}",
    )
    thin, thick = results[SPECTRA["point"][80]], results[runs.THICKER_SPECTRUM]
    yield (
        "It falls as τ0 grows",
        f"at w = 80: {distance(thin, 'spectrum')} for τ0 = 5×10⁸ and "
        f"{distance(thick, 'spectrum')} for 5×10⁹",
    )


def _angles(results: Results) -> _Rows:
    found = (f"{exponent(results[SPECTRA[source][0]])} ({source})" for source in SOURCES)
    dipole = exponent(results[runs.DIPOLE_SPECTRUM])
    yield "γ ≈ 1.54 when static", f"{'; '.join(found)}; {dipole} with dipole scattering"
    found = (f"{exponent(results[SPECTRA['uniform'][w]])} at w = {w}" for w in (80, 320, 640))
    yield "γ levels off near 2.2 for a uniform source", "; ".join(found)


def _hubble(results: Results) -> _Rows:
    for temperature, run in runs.HUBBLE.items():
        bands = compare_hubble_flow(results[run]).bands
        found = (
            f"{band.misfit:.1%} (noise {band.noise:.1%}) "
            f"for ν̄ = {band.nu_low:g} to {band.nu_high:g}"
            for band in bands
            if band.nu_low in (0, 0.03, 0.3)
        )
        yield (
            f"Not in the paper: a test of its Hubble flow ({temperature:g} K)",
            f"misfit of J(r, x): {'; '.join(found)}",
        )

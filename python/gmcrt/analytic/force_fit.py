"""The fit of Nebrin et al. (2025, MNRAS 537, 1646) for the force on a uniform sphere.

It is the static force, η (aτ0)^(1/3), over a sum of terms, one for each thing that limits the
force. Each term's coefficients depend on the size s of the source.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from gmcrt import line
from gmcrt.analytic import arguments as check
from gmcrt.support.arrays import Array, broadcast, elementwise, non_negative, positive, real

_POINT = 1e-8  # the size at which the fit takes a point source


@elementwise
def force_multiplier_fit(
    temperature: ArrayLike,
    tau0: ArrayLike,
    *,
    source_radius: ArrayLike = 0.0,
    v_max: ArrayLike = 0.0,
    tau_absorption: ArrayLike = 0.0,
    destruction_probability: ArrayLike = 0.0,
    recoil: bool = True,
    clumping: ArrayLike = 1.0,
) -> Array:
    """M_F of a thick, uniform sphere with destruction, absorption, recoil and homologous flow.

    Like `Sphere`, it leaves out the force of core photons close to a point source.

    Args:
        temperature: In K.
        tau0: The line-centre depth from centre to edge, at the mean density.
        source_radius: In R, from 0 for a point to 1 for a source that fills the cloud.
        v_max: The speed at the edge in km/s, of either sign.
        tau_absorption: The depth of grey absorption from centre to edge.
        destruction_probability: For each scattering; see `gmcrt.destruction`.
        recoil: The published fit always has it.
        clumping: ⟨n²⟩/⟨n⟩² of unresolved structure; 1 + (0.4 M)² for turbulence of Mach number M.
    """
    kelvin, depth, size, speed, grey, chance, clumps = broadcast(
        temperature=positive("temperature", temperature, "K"),
        tau0=positive("tau0", tau0),
        source_radius=check.between("source_radius", source_radius, 0, 1),
        v_max=check.finite("v_max", real("v_max", v_max, "km/s")),
        tau_absorption=non_negative("tau_absorption", tau_absorption),
        destruction_probability=check.between(
            "destruction_probability", destruction_probability, 0, 1
        ),
        clumping=positive("clumping", clumping),
    )
    s = np.maximum(size, _POINT)
    width = np.cbrt(line.damping(kelvin) * depth)
    trapping = width * clumps ** (-4 / 9)
    loss = math.sqrt(1.5 * math.pi) * chance * depth / np.cbrt(clumps)
    drift = 1.207 * width * line.recoil_parameter(kelvin) * clumps ** (-1 / 9) * bool(recoil)
    flow = np.abs(speed) / line.thermal_velocity(kelvin) / np.cbrt(clumps)

    by_recoil, relief_by_recoil = _recoil(s, drift)
    by_flow, relief_by_flow = _flow(s, flow, loss)
    by_absorption = _absorption(s, 0.4707 * trapping * grey, loss)
    near_loss = loss / (relief_by_recoil * 1.8 * np.exp(-(s**0.25)))
    wide_loss = loss / (
        (relief_by_recoil + relief_by_flow) * (3.6 + 1.5 * s**-0.6 * np.exp(-10 * s))
    )
    limit = np.cbrt(1 + near_loss + by_recoil + by_absorption + 0.29 * flow) + wide_loss + by_flow
    force: Array = 3.51 * np.exp(-0.674 * s**2.42 - 1.21 * s**0.414) * trapping / limit
    return force


def _recoil(s: Array, drift: Array) -> tuple[Array, Array]:
    """Its term, and the factor by which it saves photons from destruction."""
    strength = drift / (0.98 + 0.55 * np.exp(-5.8 * np.sqrt(s)))
    power = 0.63 - 0.09 * np.exp(-1000 * s)
    share = 0.35 + 0.65 / (1 + 0.00395 * s**-1.5)
    return strength ** (3 * power), 1 + share * (0.2 * strength**2 + 0.005 * strength**4)


def _flow(s: Array, flow: Array, loss: Array) -> tuple[Array, Array]:
    """Its term for an extended source, and what it adds to that factor."""
    power = 0.6 / (1 + np.sqrt(loss / 1000))
    extent = -np.expm1(-((10 * s) ** 0.7))
    term = ((1 + 0.75 * extent * flow) ** (2 * power / 3) - 1) ** (1 / power)
    return term, -0.058 * flow**0.65 * np.expm1(-9.5 * s**0.75) * np.exp(-0.02 * flow**0.6)


def _absorption(s: Array, strength: Array, loss: Array) -> Array:
    compact = np.exp(-20 * s)
    power = 0.17 * compact + (1 - compact) / (
        3 + 3 * (loss / 50) ** 0.25 + 3 * (loss / 300) ** 0.75
    )
    extent = -1.1 * np.expm1(-6.54 * s**1.06)
    term: Array = ((3.4 * strength) ** power + (extent * strength) ** (4 * power)) ** (0.75 / power)
    return term

"""The keys of a run, and the lists of all keys.

Each is defined once. Keywords, attributes, TOML keys and flags derive from the definition.
"""

from typing import Any

from gmcrt.inputs.dust import DustKeys
from gmcrt.inputs.key import Key
from gmcrt.inputs.keyed import Keyed
from gmcrt.inputs.observers import ObserverKeys
from gmcrt.inputs.scattering import ScatteringKeys
from gmcrt.inputs.source import SourceKeys
from gmcrt.inputs.spectrum.keys import SpectrumKeys

__all__ = ["MODEL_KEYS", "RUN_KEYS", "Key", "ModelKeys", "RunKeys"]

_FREQUENCY = (-1e7, 1e7)
_YEAR = 365 * 86400


class ModelKeys(SourceKeys, SpectrumKeys, ScatteringKeys, DustKeys, table="model"):
    """The keys of the medium, and of all that is in it."""


# fmt: off
class _RunKeys(Keyed):
    photons: Key[int] = Key(
        "int", "Number of photons.",
        default=10_000, range=(1, 10**15))
    seed: Key[int | None] = Key(
        "int", "Random seed. Left out, one is drawn afresh and recorded.",
        range=(0, 2**63 - 1))
    first_photon: Key[int] = Key(
        "int", "Id of the first photon, for splitting one seed over separate runs.",
        default=0, range=(0, 10**18))

    acceleration: Key[str] = Key(
        "choice", "How scatterings in the line core are sped up.",
        default="jumps", choices=("jumps", "none", "core_skipping"))
    jump_tolerance: Key[float] = Key(
        "float", "Largest reach of a jump, relative to the local length scale.",
        default=0.25, range=(0.01, 0.5))
    x_crit: Key[float | str | None] = Key(
        "float", "Core-skipping threshold, dynamic if left out. Giving it selects core skipping.",
        unit="Doppler widths", range=(0.0, 100.0), choices=("dynamic",))
    source_bias: Key[float] = Key(
        "float", "Sample an extended source by volume to this power, with weights; 1 is unbiased.",
        default=1.0, range=(0.0, 1.0))

    shells: Key[int] = Key(
        "int",
        "Number of tally shells, which are also the nested clouds, or of layers in half a slab.",
        default=32, range=(1, 512))
    shell_spacing: Key[str | None] = Key(
        "choice",
        "Spacing of the tally shells. Left out: even, or log for the Hubble flow; but where one "
        "of 32 even shells would hold over a fifth of the optical depth or of the light, they "
        "follow the gas and the light.",
        choices=("linear", "log"))
    first_shell_radius: Key[float | None] = Key(
        "float", "Outer radius of the innermost shell, automatic if left out. Selects log spacing.",
        unit="R", range=(1e-9, 0.999))
    cell_tallies: Key[bool] = Key(
        "bool", "Tally the energy, force and rates in each cell of a mesh or layer of a slab.",
        default=True)
    frequency_bins: Key[int] = Key(
        "int",
        "Number of frequency bins. Left out, a multiple of 256, up to 2048, where a doublet, a "
        "continuum or a mesh needs a wide range.",
        default=256, range=(8, 4096))
    angle_bins: Key[int] = Key(
        "int", "Number of bins in the escape direction mu.",
        default=20, range=(1, 128))
    x_min: Key[float | None] = Key(
        "float", "Red end of the spectra in both frames, automatic if left out.",
        unit="Doppler widths", range=_FREQUENCY)
    x_max: Key[float | None] = Key(
        "float", "Blue end of the spectra in both frames, automatic if left out.",
        unit="Doppler widths", range=_FREQUENCY)
    photon_list: Key[bool] = Key(
        "bool", "Keep a list of the escaped photons.",
        default=False)

    target_error: Key[float | None] = Key(
        "float", "Stop when target_quantity has this relative standard error.",
        range=(1e-7, 0.5))
    target_quantity: Key[str] = Key(
        "choice", "The quantity that target_error applies to.",
        default="force_multiplier",
        choices=(
            "escape_fraction", "trapping_time", "force_multiplier", "n_scatterings",
            "characteristic_radius", "red_fraction", "red_fraction_lab", "mean_x", "mean_abs_x",
            "mean_x_lab", "mean_abs_x_lab", "mean_mu", "mean_velocity", "mean_abs_velocity"))
    wall_time: Key[float | None] = Key(
        "duration", "Stop after this long: seconds, HH:MM:SS, D-HH:MM:SS or a span such as 30m.",
        unit="s", range=(0.001, _YEAR))
    checkpoint_interval: Key[float] = Key(
        "duration",
        "Time between checkpoints, written like wall_time. Left out, a run also saves after "
        "1 s, and then whenever that costs under 1% of the run.",
        unit="s", default=300.0, range=(0.001, _YEAR))

    threads: Key[int | None] = Key(
        "int", "Threads per process. Left out: the cores allowed, or those granted under MPI.",
        range=(1, 1024))
    instruction_set: Key[str] = Key(
        "choice", "Vector instructions to use; auto takes the best that the CPU has.",
        default="auto", choices=("auto", "scalar", "baseline", "avx2", "avx512", "neon"))
# fmt: on


class RunKeys(_RunKeys, ObserverKeys, table="run"):
    """The keys of a run and of its observers."""


MODEL_KEYS: tuple[Key[Any], ...] = tuple(ModelKeys._keys.values())
RUN_KEYS: tuple[Key[Any], ...] = tuple(RunKeys._keys.values())

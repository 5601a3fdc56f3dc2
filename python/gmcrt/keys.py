"""Every key of a model and of a run.

Each is defined once. Keywords, attributes, TOML keys and flags derive from the definition, and
`--help`, `to_dict` and stored files list them in this order. The rules that bind several keys are
in `gmcrt.model`, `gmcrt.media` and `gmcrt.settings`.
"""

import os
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from gmcrt import limits
from gmcrt.cosmology import Cosmology
from gmcrt.dust import PRESETS
from gmcrt.errors import InputError
from gmcrt.inputs.key import DirectionsKey, Key, Lengths, LengthsKey, ListKey, Vectors
from gmcrt.inputs.keyed import Keyed
from gmcrt.line import DEUTERIUM, LINES, LYMAN_ALPHA, LYMAN_ALPHA_SPELLINGS, Transition
from gmcrt.mesh import Mesh, MeshRecord
from gmcrt.profile import Profile, as_profile
from gmcrt.support.messages import quote
from gmcrt.tables.spectral import SourceTable, as_source_table

__all__ = ["MODEL_KEYS", "RUN_KEYS", "Key", "ModelKeys", "RunKeys"]

_FRACTION = (1e-4, 1.0)
_SOURCE_WIDTH = (1e-3, limits.SPEED)
_FREQUENCY = (-1e7, 1e7)
_YEAR = 365 * 86400
_MOST_OBSERVERS = 4096


def _as_mesh(value: object) -> Mesh:
    """A Mesh from itself, a path or the record that a model's `to_dict` wrote."""
    if isinstance(value, Mesh):
        return value
    if isinstance(value, str | os.PathLike):
        return Mesh.load(value)
    if isinstance(value, Mapping) and "fingerprint" in value:
        return Mesh.from_record(MeshRecord.from_dict(value))
    raise InputError(f"mesh must be a file name or a gmcrt.Mesh, not {quote(value)}")


class ModelKeys(Keyed, table="model"):
    """The [model] keys, and the few values in whose terms every kind of medium is described."""

    # fmt: off
    medium: Key[str] = Key(
        "choice", "Kind of cloud. Giving profile, redshift or mesh selects the kind that needs it.",
        default="sphere", choices=("sphere", "shell", "table", "hubble", "slab", "mesh"))

    # Any gas
    line: Key[str] = Key(
        "choice", "The line. For a doublet, tau0, x and velocities refer to the bluer line.",
        default=LYMAN_ALPHA.name, choices=tuple(LINES),
        aliases=dict.fromkeys(LYMAN_ALPHA_SPELLINGS, LYMAN_ALPHA.name))
    deuterium_abundance: Key[float] = Key(
        "float", "D/H by number. tau0 and the densities stay those of hydrogen alone.",
        default=0.0, range=(0.0, 1.0))
    destruction_probability: Key[float] = Key(
        "float", "Chance that a scattering by an atom destroys the photon.",
        default=0.0, range=(0.0, 1.0))
    temperature: Key[float] = Key(
        "float", "Gas temperature.",
        unit="K", range=limits.TEMPERATURE, group="temperature")
    doppler_b: Key[float] = Key(
        "float", "Thermal Doppler parameter sqrt(2kT/m) of the ion, instead of temperature.",
        unit="km/s", range=(0.1285, limits.TURBULENCE[1]), group="temperature")
    v_turb: Key[float] = Key(
        "float", "Turbulent velocity, added to the thermal one in quadrature.",
        unit="km/s", default=0.0, range=limits.TURBULENCE)

    # A sphere, a shell or a slab
    tau0: Key[float] = Key(
        "float", "Comoving line-centre optical depth from centre to edge.",
        range=limits.TAU0, group="depth")
    column_density: Key[float] = Key(
        "float", "Column of HI, or of the line's ion, from centre to edge, instead of tau0.",
        unit="cm^-2", range=(1e5, 1e28), group="depth")
    v_max: Key[float] = Key(
        "float", "Radial velocity at the edge, negative for infall.",
        unit="km/s", default=0.0, range=limits.VELOCITY, group="velocity")
    w: Key[float] = Key(
        "float", "Expansion parameter sqrt(3/2) v_max/b, instead of v_max.",
        range=(-3e5, 3e5), group="velocity")
    inner_radius: Key[float] = Key(
        "float", "Radius of the empty cavity. The shell's default is 0.9.",
        unit="R", default=0.0, range=(0.0, limits.CAVITY[1]))
    density_exponent: Key[float] = Key(
        "float", "The density goes as r to this power.",
        default=0.0, range=(-4.0, 4.0))
    velocity_exponent: Key[float] = Key(
        "float", "The velocity goes as r to this power. The shell's default is 0.",
        default=1.0, range=(-2.0, 4.0))
    radius: Key[float | None] = Key(
        "float", "Outer radius R, for results in physical units.",
        unit="cm", range=(1.0, 1e30))
    v_exp: Key[float] = Key(
        "float", "The shell's name for v_max.",
        unit="km/s", range=limits.VELOCITY, group="velocity")

    # A table
    profile: Key[Profile | None] = Key(
        "table", "Radial table of the gas: a text, ECSV, FITS or HDF5 file, or named arrays.",
        reader=as_profile)

    # The Hubble flow
    redshift: Key[float | None] = Key(
        "float", "Redshift of a source in the neutral Hubble flow.",
        range=(0.0, 1000.0))
    hubble_radius: Key[float] = Key(
        "float", "Radius of the simulated part of the Hubble flow.",
        unit="r*", default=1.0, range=(1e-6, 1000.0))
    hubble_constant: Key[float] = Key(
        "float", "Expansion rate today, H0.",
        unit="km/s/Mpc", default=Cosmology.hubble_constant, range=(10.0, 200.0))
    omega_matter: Key[float] = Key(
        "float", "Matter density parameter of the flat universe.",
        default=Cosmology.omega_matter, range=_FRACTION)
    omega_baryon: Key[float] = Key(
        "float", "Baryon density parameter.",
        default=Cosmology.omega_baryon, range=_FRACTION)
    hydrogen_fraction: Key[float] = Key(
        "float", "Fraction of the baryon mass in neutral hydrogen.",
        default=Cosmology.hydrogen_fraction, range=_FRACTION)

    # A mesh
    mesh: Key[Mesh | None] = Key(
        "mesh", "Gas on a grid or an octree: a mesh file, or a Mesh.",
        reader=_as_mesh)
    reconstruction: Key[str] = Key(
        "choice", "How density and velocity vary within a cell of a mesh.",
        default="linear", choices=("linear", "constant"))

    # The source
    source: Key[str] = Key(
        "choice",
        "Where photons start. An emissivity selects profile in a table, and emissivity in a mesh.",
        default="point", choices=("point", "uniform", "profile", "emissivity"))
    source_radius: Key[float] = Key(
        "float", "Outer radius of the uniform source.",
        unit="R", default=1.0, range=(1e-9, 1.0))
    emissivity_exponent: Key[float] = Key(
        "float", "The uniform source's emissivity goes as r to this power.",
        default=0.0, range=(-4.0, 4.0))
    source_position: Key[Vectors | None] = ListKey(
        "vectors", "Place of each point source in a mesh. Left out, one is at the origin.",
        unit="cm", each=(-1e30, 1e30))
    source_luminosity: Key[tuple[float, ...] | None] = ListKey(
        "list", "Luminosity of each point source in a mesh. Left out, they are equal.",
        unit="erg/s", each=(0.0, 1e60))
    source_velocity: Key[Vectors | None] = ListKey(
        "vectors", "Velocity of each point source in a mesh. Left out, each moves with the gas.",
        unit="km/s", each=limits.VELOCITY)
    luminosity: Key[float | None] = Key(
        "float",
        "Luminosity of the source's line, or else within continuum_range, for results in physical "
        "units. Left out in a mesh, it is the sum of source_luminosity or of the emissivity.",
        unit="erg/s", range=(1.0, 1e60))

    # Its spectrum
    source_spectrum: Key[str] = Key(
        "choice", "Emitted spectrum, in the frame of the source. source_table selects table.",
        default="voigt", choices=("voigt", "line_centre", "gaussian", "continuum", "table"))
    source_sigma: Key[float] = Key(
        "float", "Standard deviation of the gaussian source spectrum.",
        unit="km/s", range=_SOURCE_WIDTH)
    source_doublet_ratio: Key[float] = Key(
        "float", "Photons emitted in a doublet's blue line for each in its red one.",
        default=2.0, range=(0.0, 1e12))
    equivalent_width: Key[float | None] = Key(
        "float",
        "Adds a flat continuum, on which the source's line or whole doublet has this rest-frame "
        "equivalent width.",
        unit="Angstrom", range=(0.0, 1e6))
    continuum_range: Key[tuple[float, float] | None] = ListKey(
        "list",
        "Blue and red ends of the continuum that is wanted, automatic if left out. More is "
        "emitted, so that the ends do not show.",
        unit="km/s", each=limits.VELOCITY, length=(2, 2), group="continuum")
    source_half_width: Key[float] = Key(
        "float", "Emit the continuum just this far either side of line centre, instead.",
        unit="km/s", range=_SOURCE_WIDTH, group="continuum")
    source_table: Key[SourceTable | None] = Key(
        "table", "Emitted flux against velocity or rest wavelength: a file, or arrays.",
        reader=as_source_table)

    # Scattering by atoms
    phase_function: Key[str] = Key(
        "choice",
        "Angular law of scattering; core_wing is the real line's, and a doublet's default.",
        default="isotropic", choices=("isotropic", "dipole", "core_wing"))
    recoil: Key[bool] = Key(
        "bool", "Include atomic recoil.",
        default=False)

    # Grey absorption and dust
    tau_absorption: Key[float] = Key(
        "float", "Grey, purely absorbing optical depth from centre to edge.",
        default=0.0, range=limits.CONTINUUM_DEPTH)
    tau_dust: Key[float] = Key(
        "float", "Dust extinction (absorption plus scattering) depth from centre to edge.",
        default=0.0, range=limits.CONTINUUM_DEPTH, group="dust depth")
    tau_dust_absorption: Key[float] = Key(
        "float", "Dust absorption depth (1 - albedo) tau_dust, instead of tau_dust.",
        range=limits.CONTINUUM_DEPTH, group="dust depth")
    dust: Key[str | None] = Key(
        "choice",
        "Grains of the Milky Way or a Magellanic Cloud at the line. It sets the defaults of "
        "dust_albedo and dust_asymmetry, and the depth unless that is given. Left out, a mesh's "
        "own law.",
        choices=PRESETS, aliases={"Milky Way": "MW"})
    metallicity: Key[float | None] = Key(
        "float", "Scales the preset's dust, instead of tau_dust. Left out, it is that galaxy's.",
        unit="solar", range=(0.0, 100.0), group="dust depth")
    hydrogen_column: Key[float | None] = Key(
        "float", "Column of all the hydrogen that carries the preset's dust. Left out, the HI's.",
        unit="cm^-2", range=(1e5, 1e28))
    dust_albedo: Key[float] = Key(
        "float", "Chance that a grain scatters a photon rather than absorbs it.",
        default=0.32, range=(0.0, 1.0))
    dust_asymmetry: Key[float] = Key(
        "float", "Henyey-Greenstein parameter g of dust scattering.",
        default=0.73, range=(-0.99, 0.99))
    # fmt: on

    @property
    def transition(self) -> Transition:
        """The atomic data of `line`."""
        return LINES[self.line]

    @property
    def scatterers(self) -> tuple[Transition, ...]:
        """`transition`, and then deuterium's if there is any."""
        return (self.transition, DEUTERIUM) if self.deuterium_abundance else (self.transition,)

    @property
    def doppler_velocity(self) -> float:
        """The Doppler parameter b with turbulence, in km/s, which is the unit of x.

        For a table it is the column-weighted harmonic mean, so that τ0 = N_HI σ0(b) still holds.
        """
        return float(vars(self)["_b"])

    @property
    def beta(self) -> float:
        """The edge velocity in units of `doppler_velocity`."""
        return self.v_max / self.doppler_velocity

    @property
    def cosmology(self) -> Cosmology:
        """The cosmological parameters, which matter to the Hubble flow alone."""
        return Cosmology(**{field.name: getattr(self, field.name) for field in fields(Cosmology)})


class RunKeys(Keyed, table="run"):
    """The [run] keys."""

    # fmt: off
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

    # Observers
    observers: Key[Vectors | None] = DirectionsKey(
        "vectors", "Directions from the origin towards distant observers, of any length.",
        length=(1, _MOST_OBSERVERS))
    north: Key[Vectors | None] = ListKey(
        "vectors", "The direction that is up in the images, for all observers or for each. "
        "Left out: +z, or +y for an observer on the z axis.",
        length=(1, _MOST_OBSERVERS))
    field_of_view: Key[Lengths | None] = LengthsKey(
        "list", 'Width of the images, or width and height; "2 R" is in units of R. '
        "Left out, the whole model is in view from any direction.",
        unit="cm", length=(1, 2))
    pixels: Key[tuple[int, ...]] = ListKey(
        "list", "Pixels along the longer side of the images, or columns and rows.",
        default=(65,), each=(1, 8192), length=(1, 2), whole=True)
    image_centre: Key[Lengths | None] = LengthsKey(
        "vector", 'The point in the middle of the images, the origin if left out; "0.5, 0, 0 R" '
        "is in units of R.",
        unit="cm")
    velocity_range: Key[tuple[float, ...] | None] = ListKey(
        "list", "Blue and red ends of the observers' spectra and cubes, automatic if left out.",
        unit="km/s", each=(-5 * limits.SPEED, 5 * limits.SPEED), length=(2, 2))
    velocity_bins: Key[int] = Key(
        "int", "Number of velocity bins of the observers' spectra and cubes. Left out, up to 1024 "
        "where a doublet, a continuum or a mesh needs a wide range.",
        default=128, range=(1, 8192))
    sky_bins: Key[int | None] = Key(
        "int", "Rows of a mesh's sky map, which has twice as many columns: 8 if left out, "
        "and 0 for no map.",
        range=(0, 128))
    annuli: Key[int | None] = Key(
        "int", "Annuli of a sphere's surface brightness and spectra against impact parameter: "
        "32 if left out, and 0 for none.",
        range=(0, 256))
    # fmt: on


MODEL_KEYS: tuple[Key[Any], ...] = tuple(ModelKeys._keys.values())
RUN_KEYS: tuple[Key[Any], ...] = tuple(RunKeys._keys.values())

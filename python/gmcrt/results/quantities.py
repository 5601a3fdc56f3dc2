"""The units and meaning of everything that a result holds, for the file and for `gmcrt show`."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """What a name stands for."""

    units: str
    description: str


SCALARS = {
    "escape_fraction": Quantity("1", "Fraction of the emitted photons that escape"),
    "trapping_time": Quantity("R/c", "Mean time from emission to escape or absorption"),
    "force_multiplier": Quantity("L/c", "Outward force on the gas"),
    "force_multiplier_path": Quantity("L/c", "The same force, from the noisier path estimator"),
    "n_scatterings": Quantity("1", "Mean number of scatterings per emitted photon"),
    "characteristic_radius": Quantity("R", "Mean radius, weighted by path length"),
    "red_fraction": Quantity("1", "Fraction of the escaped photons with comoving x < 0"),
    "red_fraction_lab": Quantity("1", "Fraction of the escaped photons with lab-frame x < 0"),
    "mean_x": Quantity("Doppler widths", "Mean comoving frequency at escape"),
    "mean_abs_x": Quantity("Doppler widths", "Mean of the comoving |x| at escape"),
    "mean_x_lab": Quantity("Doppler widths", "Mean lab-frame frequency at escape"),
    "mean_abs_x_lab": Quantity("Doppler widths", "Mean of the lab-frame |x| at escape"),
    "mean_mu": Quantity("1", "Mean cosine of the angle to the surface normal at escape"),
    "mean_velocity": Quantity("km/s", "Mean lab-frame velocity offset at escape, red positive"),
    "mean_abs_velocity": Quantity("km/s", "Mean size of the lab-frame velocity offset at escape"),
    "destroyed_fraction": Quantity("1", "Fraction of the emitted photons that atoms destroy"),
    "absorbed_fraction": Quantity("1", "Fraction that dust or the grey opacity absorbs"),
}

FIELDS = {
    "spectrum": Quantity("1/x", "Comoving spectrum of the escaped photons, on x_edges"),
    "spectrum_lab": Quantity("1/x", "Lab-frame spectrum of the escaped photons, on x_lab_edges"),
    "angular_distribution": Quantity("1/mu", "P(mu) of the escaped photons, on mu_edges"),
    "joint_distribution": Quantity("1/(x mu)", "P(x, mu), on x_edges by mu_edges"),
    "energy_density": Quantity("L/(c R^2)", "Mean u in each shell of radial_edges"),
    "force_density": Quantity("L/(c R^3)", "Outward force per volume around each radial edge"),
    "mean_intensity": Quantity("L/(R^2 sr x)", "J(r, x), on radial_edges by internal_x_edges"),
    "internal_spectrum": Quantity("L/(R^2 sr x)", "Volume mean of J, on internal_x_edges"),
    "net_force": Quantity("L/c", "Force on all the gas, along x, y and z"),
    "joint_distribution_lab": Quantity("1/(x mu)", "P(x_lab, mu), on x_lab_edges by mu_edges"),
    "surface_brightness": Quantity("L/R^2", "Escaped light per area, on annulus_edges"),
    "doublet_ratio": Quantity("1", "Photons in a doublet's blue line over those in its red one"),
    "continuum_escape_fraction": Quantity("1", "Escaping continuum over the emitted one"),
    "normalised_spectrum": Quantity("1", "Spectrum over the escaping continuum, on velocity_edges"),
}

EQUIVALENT_WIDTHS = {
    "absorption": Quantity("Angstrom", "Rest-frame area below the continuum"),
    "emission": Quantity("Angstrom", "Rest-frame area above the continuum"),
    "net": Quantity("Angstrom", "Emission less absorption"),
}

SKY = {
    "escape_fraction": Quantity("1", "Escape fraction by direction, even in cos(theta) and phi"),
    "mean_velocity": Quantity("km/s", "Mean velocity offset by direction, red positive"),
}

OBSERVER_FIELDS = {
    "spectrum": Quantity("1/(km/s)", "4 pi d^2 F/L per km/s, on velocity_edges"),
    "surface_brightness": Quantity("L/R^2", "4 pi d^2 F per area, on grid/cameras/ring_edges"),
}

CELLS = {
    "energy_density": Quantity("L/(c R^2)", "Mean u in each cell"),
    "force_density": Quantity("L/(c R^3)", "Force per volume in each cell, along x, y and z"),
    "scattering_rate": Quantity("L/(h nu R^3)", "Scatterings per time and volume in each cell"),
    "absorption_rate": Quantity("L/(h nu R^3)", "Photons absorbed or destroyed, likewise"),
}

PHYSICAL_CELLS = {
    "energy_density": Quantity("erg/cm^3", CELLS["energy_density"].description),
    "force_density": Quantity("dyn/cm^3", CELLS["force_density"].description),
    "scattering_rate": Quantity("1/(s cm^3)", CELLS["scattering_rate"].description),
    "absorption_rate": Quantity("1/(s cm^3)", CELLS["absorption_rate"].description),
    "scattering_rate_per_atom": Quantity("1/s", "Scatterings per time and atom in each cell"),
}

NESTED = {
    "radius": Quantity("R", "Radius r of each nested cloud"),
    "tau0": Quantity("1", "Line-centre depth from the centre to r"),
    "w": Quantity("1", "Expansion parameter of the velocity at r"),
    "escape_fraction": Quantity("1", "Fraction of the photons emitted inside r that reach it"),
    "trapping_time": Quantity("r/c", "Mean time until a photon first reaches r"),
    "force_multiplier": Quantity("L(<r)/c", "Outward force until a photon first reaches r"),
    "n_scatterings": Quantity("1", "Mean scatterings until a photon first reaches r"),
    "characteristic_radius": Quantity("r", "Mean radius until a photon first reaches r"),
    "red_fraction": Quantity("1", "Fraction that first reaches r with comoving x < 0"),
}

PHYSICAL = {
    "radial_edges": Quantity("cm", "Edges of the shells"),
    "trapping_time": Quantity("s", SCALARS["trapping_time"].description),
    "characteristic_radius": Quantity("cm", SCALARS["characteristic_radius"].description),
    "force": Quantity("dyn", SCALARS["force_multiplier"].description),
    "escaping_luminosity": Quantity("erg/s", "Luminosity that escapes"),
    "trapped_energy": Quantity("erg", "Radiation energy inside the cloud"),
    "spectral_luminosity": Quantity("erg/(s Hz)", "Lab-frame L_nu, on x_lab_edges"),
    "energy_density": Quantity("erg/cm^3", FIELDS["energy_density"].description),
    "force_density": Quantity("dyn/cm^3", FIELDS["force_density"].description),
    "mean_intensity": Quantity("erg/(s cm^2 sr Hz)", FIELDS["mean_intensity"].description),
    "net_force": Quantity("dyn", FIELDS["net_force"].description),
}

GRID = {
    "radial_edges": Quantity("R", "Edges of the shells"),
    "x_edges": Quantity("Doppler widths", "Bin edges of the comoving spectrum"),
    "x_lab_edges": Quantity("Doppler widths", "Bin edges of the lab-frame spectrum"),
    "mu_edges": Quantity("1", "Bin edges of the cosine at escape"),
    "internal_x_edges": Quantity("Doppler widths", "Comoving bin edges of the internal field"),
}

# Edges that only some grids have.
OPTIONAL_GRID = {
    "impact_edges": Quantity("R", "Bin edges of the surface brightness"),
    "annulus_edges": Quantity("R", "Edges of the annuli that have a spectrum"),
    "layer_edges": Quantity("R", "Edges in z of the cells of a slab"),
}

CAMERAS = {
    "directions": Quantity("1", "Unit vector towards each observer"),
    "right": Quantity("1", "Unit vector along the rows of each image"),
    "up": Quantity("1", "Unit vector along the columns of each image"),
    "centre": Quantity("R", "The point in the middle of every image"),
    "field_of_view": Quantity("R", "Width and height of an image"),
    "pixels": Quantity("1", "Columns and rows of an image"),
    "x_edges": Quantity("Doppler widths", "Lab-frame bin edges of the spectra and cubes"),
    "ring_edges": Quantity("R", "Edges of the rings about the middle of an image"),
}

TREE = {
    "level": Quantity("1", "How often a root cell was halved to give each leaf"),
    "corner": Quantity("finest cells", "Lower corner of each leaf, from that of the box"),
}

PHOTON_COLUMNS = {
    "id": Quantity("1", "Number of the photon within its seed"),
    "weight": Quantity("1", "Statistical weight"),
    "x_emitted": Quantity("Doppler widths", "Comoving frequency at emission"),
    "x": Quantity("Doppler widths", "Comoving frequency at escape"),
    "x_lab": Quantity("Doppler widths", "Lab-frame frequency at escape"),
    "mu": Quantity("1", "Cosine of the angle to the surface normal at escape"),
    "path": Quantity("R", "Path length"),
    "column": Quantity("N_HI", "Column crossed, in units of that from centre to edge"),
    "scatterings": Quantity("1", "Number of scatterings"),
}

# The further columns of a mesh or slab.
ESCAPE_COLUMNS = {
    f"{vector}_{axis}": Quantity(units, f"{text} at escape, along {axis}")
    for vector, units, text in (("position", "R", "Position"), ("direction", "1", "Direction"))
    for axis in "xyz"
}

PROFILE = {
    "radius": Quantity("cm", "Radius of each row"),
    "density": Quantity("cm^-3", "Density of the atoms or ions that scatter"),
    "velocity": Quantity("km/s", "Radial velocity"),
    "temperature": Quantity("K", "Temperature"),
    "v_turb": Quantity("km/s", "Turbulent velocity"),
    "emissivity": Quantity("arbitrary", "Emission per volume"),
    "dust_opacity": Quantity("1/cm", "Extinction by dust"),
    "destruction_probability": Quantity("1", "Chance that a scattering destroys the photon"),
}

SOURCE_TABLE = {
    "velocity": Quantity("km/s", "Offset of each row from line centre, red positive"),
    "wavelength": Quantity("Angstrom", "Vacuum wavelength of each row, in the rest frame"),
    "flux": Quantity("arbitrary", "Photons emitted per unit of velocity or wavelength"),
}

CONTINUUM = {
    "emitted": Quantity("km/s", "Blue and red ends of the emitted continuum or table"),
    "trusted": Quantity("km/s", "Ends of the part that is free of edge effects, if there is one"),
}

# The model's keys that are stored as datasets.
TABLES = {"profile": PROFILE, "source_table": SOURCE_TABLE}

# Core skipping drops the time that photons spend in the core, and the force exerted there.
BIASED_BY_CORE_SKIPPING = (
    "trapping_time",
    "force_multiplier",
    "force_multiplier_path",
    "n_scatterings",
    "characteristic_radius",
    "energy_density",
    "force_density",
    "mean_intensity",
    "internal_spectrum",
    "nested",
    "cells",
)

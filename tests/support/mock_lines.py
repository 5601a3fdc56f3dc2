"""Mock spectra from direct simulations, which share no code with the fitter."""

import math

import numpy as np

import gmcrt
from gmcrt import line

LIGHT = line.SPEED_OF_LIGHT / 1e5
_CHUNK = 50_000


def shell(**keys):
    """With a continuum, if it has one, that reaches far beyond the mocks' ends."""
    reach = {"source_half_width": 4500} if "equivalent_width" in keys else {}
    return gmcrt.Model(**{"medium": "shell", "source_spectrum": "gaussian"} | reach | keys)


def mock_line(model, redshift, seed, snr=20.0, power=5000.0, around=None, reach=1500.0, igm=None):
    """Wavelength, flux and error, in pixels of 0.4 FWHM, for an emitted line of flux 1.

    Each photon is displaced by the line-spread function, so the pixels' counts are independent.
    Their noise is kept below the error, and Gaussian noise makes up the rest.
    """
    random, fwhm = np.random.default_rng(seed), LIGHT / power
    offsets = np.arange(-reach, reach + 1e-6, 0.4 * fwhm)
    edges = line.WAVELENGTH * (1 + (redshift if around is None else around)) * (1 + offsets / LIGHT)
    counts, emitted = np.zeros(edges.size - 1), 0
    while counts.max() < 1.2 * snr**2:
        size = _CHUNK if not emitted else emitted * (1.25 * snr**2 / max(counts.max(), 20) - 1)
        size = min(max(math.ceil(size), 5000), 10 * _CHUNK)
        run = {"photons": size, "first_photon": emitted, "shells": 1, "threads": 1}
        x = gmcrt.simulate(model, seed=seed, photon_list=True, **run).photon_list["x_lab"]
        rest = line.WAVELENGTH / (1 + x * model.doppler_velocity / LIGHT)
        if igm is not None:
            rest = rest[random.random(rest.size) < igm(LIGHT * (rest / line.WAVELENGTH - 1))]
        blur = random.normal(0, 1 / (power * math.sqrt(8 * math.log(2))), rest.size)
        counts += np.histogram(rest * (1 + redshift) * (1 + blur), edges)[0]
        emitted += size
    error = counts.max() / snr
    counts += random.normal(0, np.sqrt(error**2 - counts))
    per_photon = 1 / (emitted * sum(model.emitted_spectrum.shares) * np.diff(edges))
    return (edges[1:] + edges[:-1]) / 2, counts * per_photon, error * per_photon

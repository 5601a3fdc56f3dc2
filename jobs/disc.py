"""Writes disc.h5 for disc.toml: a dusty, rotating disc with a wind."""

import numpy as np

import gmcrt

edges = np.linspace(-1, 1, 13)
centres = (edges[1:] + edges[:-1]) / 2
x, y, z = np.meshgrid(centres, centres, centres, indexing="ij")
density = 1e-2 * np.exp(-2 * (x**2 + y**2) - 2 * z**2)  # cm^-3
velocity = np.stack([-50 * y, 50 * x, 40 * z], axis=-1)  # km/s

gmcrt.Mesh(
    size=["2 kpc", "2 kpc", "0.8 kpc"],
    density=density.astype(np.float32),
    velocity=velocity.astype(np.float32),
    temperature=1e4,
    dust_opacity=(4e-22 * density).astype(np.float32),
).save("disc.h5", overwrite=True)

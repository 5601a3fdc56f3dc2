"""What observers of a mesh see, summed from invented peels, so that the truth is known."""

import numpy as np

from gmcrt import Mesh, Model
from gmcrt.results import Result
from gmcrt.results.sums import Sums
from support.made_boxes import made_box

KPC = 3.0856775814913673e21
CAMERA = {"field_of_view": "2 R", "pixels": 15, "velocity_range": (-320, 320), "velocity_bins": 16}


def box(**keys):
    """R is 20 kpc."""
    mesh = Mesh(size=40 * KPC, density=np.full((2, 2, 2), 1e-9), temperature=1e4)
    return Model(mesh=mesh, **{"luminosity": 1e43} | keys)


def peels(count, seed, spread=0.05):
    """Each photon is seen five times, at nearly one place and velocity: (flux, right, up, v)."""
    rng = np.random.default_rng(seed)
    own = rng.normal(0, 1, (3, count, 1)) + rng.normal(0, spread / 0.25, (3, count, 5))
    flux = rng.exponential(0.2, (count, 5)) * (rng.random((count, 1)) < 0.7)
    return flux, 0.1 + 0.25 * own[0], -0.2 + 0.2 * own[1], 40 + 60 * own[2]


def point(count, right, up, velocity):
    """A bare source."""
    return tuple(np.full((count, 1), float(value)) for value in (1, right, up, velocity))


def seen(light, model=None, **keys):
    """The result in which one observer on the z axis receives these peels."""
    flux, right, up, velocity = light
    count, model = len(flux), model or box()
    empty = made_box(model, count, observers=[0, 0, 1], cell_tallies=False, **CAMERA | keys)
    cameras, x = empty.grid.cameras, -velocity / model.doppler_velocity
    photon = np.broadcast_to(np.arange(count)[:, None], flux.shape)

    def per_photon(index, bins):
        totals = np.zeros((count, *bins))
        inside = np.all([(i >= 0) & (i < n) for i, n in zip(index, bins, strict=True)], axis=0)
        np.add.at(totals, (photon[inside], *(i[inside] for i in index)), flux[inside])
        return totals

    def moments(a, b=1.0):
        return np.array([a.sum(0), (a * a).sum(0), (a.T * b).T.sum(0)])[:, None]

    def sparse(a):
        return np.stack([a.sum(0), (a * a).sum(0)], axis=-1)[None, ..., None]

    (columns, rows), (width, height) = cameras.pixels, cameras.field_of_view
    column = np.floor((right / width + 0.5) * columns).astype(int)
    row = np.floor((up / height + 0.5) * rows).astype(int)
    channel, channels = np.searchsorted(cameras.x_edges, x), cameras.x_edges.size - 1
    ring = np.searchsorted(cameras.ring_edges, np.hypot(right, up), "right") - 1
    rings, total = per_photon([ring], [cameras.ring_edges.size - 1]), flux.sum(1)
    sums = dict(empty.sums) | {
        "observer_flux": moments(total),
        "observer_x": moments((flux * x).sum(1), total),
        "observer_abs_x": moments((flux * abs(x)).sum(1), total),
        "observer_red": moments((flux * (x < 0)).sum(1), total),
        "observer_spectrum": moments(per_photon([channel], [channels + 2])),
        "observer_rings": moments(rings),
        "observer_enclosed": moments(rings.cumsum(1), total),
    }
    maps = {
        "images": sparse(per_photon([row, column], [rows, columns])),
        "cubes": sparse(per_photon([channel - 1, row, column], [channels, rows, columns])),
    }
    return Result(model, empty.settings, empty.grid, Sums(sums), empty.photon_set, maps=maps)

"""Small made-up meshes."""

import itertools

import numpy as np

import gmcrt.mesh

CHILDREN = np.array(list(itertools.product((-0.25, 0.25), repeat=3)))


def random_leaves(size=(6.0, 4.0, 10.0), root=(3, 2, 5), levels=3, seed=1):
    """The centres and widths (n, 3) of an octree that is refined at random, in a random order."""
    rng = np.random.default_rng(seed)
    size = np.array(size)
    width = size / root
    position = (np.indices(root).reshape(3, -1).T + 0.5) * width - size / 2
    positions, widths = [], []
    for level in range(levels + 1):
        split = rng.random(len(position)) < (0.3 if level < levels else 0)
        positions.append(position[~split])
        widths.append(np.broadcast_to(width, positions[-1].shape))
        position = (position[split, None] + CHILDREN * width).reshape(-1, 3)
        width = width / 2
    order = rng.permutation(sum(map(len, positions)))
    return np.concatenate(positions)[order], np.concatenate(widths)[order]


def random_gas(shape, seed=2):
    rng = np.random.default_rng(seed)
    return {
        "density": rng.lognormal(0, 1, shape),
        "velocity": rng.normal(0, 20, (*shape, 3)),
        "temperature": rng.uniform(5e3, 2e4, shape),
    }


def random_grid(shape=(4, 3, 5), size=(4e18, 3e18, 2e18)):
    return gmcrt.mesh.Mesh(size, **random_gas(shape))


def random_octree(size=(6e18, 4e18, 1e19), levels=3):
    position, width = random_leaves(size, levels=levels)
    return gmcrt.mesh.Mesh.from_leaves(size, position, width, **random_gas((len(position),)))

"""A slab for the kernel: one very wide column of boxes."""

from dataclasses import replace

import numpy as np

from gmcrt import _kernel
from gmcrt.media import layers_of
from gmcrt.mesh import Tree
from gmcrt.model import Model
from gmcrt.problem.bins import reach_in_layers, shared_bins
from gmcrt.problem.box import SLOWNESS, BoxSource, RecordLayout, gas_without_slopes, prepare_box
from gmcrt.problem.inputs import GasSize, KernelSpectrum, Prepared
from gmcrt.results.grid import Grid
from gmcrt.settings import Settings

_WIDTH = 1e9  # in R; no photon gets near the sides


def build_grid(model: Model, settings: Settings, read_gas: bool) -> Grid:
    reach = reach_in_layers(model, layers_of(model), is_homologous=False, slowness=SLOWNESS)
    edges = np.linspace(-1, 1, 2 * settings.shells + 1) if settings.cell_tallies else None
    return replace(shared_bins(model, settings, reach), layer_edges=edges)


def prepare(model: Model, settings: Settings, grid: Grid) -> Prepared:
    layers = 2 * settings.shells  # even, so that the mid-plane is a face
    layout = RecordLayout.of(model, destruction_varies=False)
    gas = gas_without_slopes(model, Tree(1.0, (1, 1, layers)), (_WIDTH, _WIDTH, 2.0), layout, {})
    if along_z := layout.velocity and layout.velocity + 2:
        gas.records[:, along_z, 0] = model.beta * ((2 * np.arange(layers) + 1) / layers - 1)
        gas.records[:, along_z, 3] = model.beta / layers
    _kernel.prepare_mesh(gas, False)
    spectrum = KernelSpectrum.of(model)
    if model.source == "uniform":
        source = BoxSource("layer", spectrum, radius=model.source_radius)
    else:
        source = BoxSource("points", spectrum, 0.0, np.ones(1), np.zeros((1, 3)))
    return prepare_box(model, settings, grid, gas, source, slab=True)


def gas_size(model: Model) -> GasSize:
    return GasSize()

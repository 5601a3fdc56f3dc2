"""What only a mesh has: a tree of cells, a sky, and dust that can beam its light."""

import math

import numpy as np

from gmcrt.mesh import MeshRecord
from gmcrt.results.box import TalliedBox
from gmcrt.results.estimate import Mean, Sample, ratio
from gmcrt.results.grid import Grid
from gmcrt.results.observers import SkyMap
from gmcrt.results.tallied import X_UNITS, Tally, moments
from gmcrt.settings import Settings

_COMOVING = ("red_fraction", "mean_x", "mean_abs_x", "spectrum", "joint_distribution")
_ANGULAR = ("mean_mu", "angular_distribution")


class TalliedMesh(TalliedBox):
    """The sums of a mesh."""

    noun = "mesh"

    @classmethod
    def tallies(cls, grid: Grid) -> dict[str, Tally]:
        found = super().tallies(grid)
        if grid.sky_bins:
            sky, where = (grid.sky_bins, 2 * grid.sky_bins), "into the bin of the sky"
            found["sky"] = moments(sky, "1", f"[escaped {where}]", "emitted")
            found["sky_x_lab"] = moments(sky, X_UNITS, f"x_lab at escape {where}", "sky")
        return found

    @classmethod
    def omitted(cls, settings: Settings, grid: Grid) -> dict[str, str]:
        frame = "the gas on the faces of a mesh has no one frame; the lab frame is given"
        normal = "the faces of a mesh have no one normal; the sky map gives the directions"
        reasons = dict.fromkeys(_COMOVING, frame) | dict.fromkeys(_ANGULAR, normal)
        return reasons | super().omitted(settings, grid)

    def file_attributes(self) -> dict[str, str]:
        return {"mesh_fingerprint": self._record.fingerprint}

    def beaming_dust(self) -> float | None:
        """The lesser of two bounds on the depth of the dust that scatters on a photon's way out."""
        if not self.model.has_dust:
            return None
        record, albedo = self._record, self.model.dust_albedo
        photons, escaped, path = (float(self.whole(n)[0]) for n in ("emitted", "escaped", "path"))
        if not photons:
            return 0.0
        way_out = min(path / photons * record.radius, math.hypot(*record.size) / 2)
        depth = albedo * record.greatest("dust_opacity") * way_out
        if albedo == 1:
            return depth
        # Absorptions count the dust that the light meets, wherever it lies. One more may yet come.
        absorbing = math.log((photons + 1) / max(escaped, 1))
        return min(depth, absorbing * albedo / (1 - albedo))

    def sky(self) -> SkyMap:
        light, biased = self.sums["sky"], self.biased
        rows, columns = light.shape[1:]
        shares = Sample(Mean("sky", "emitted"), light, self.whole("emitted"))
        frequency = ratio(self.sums["sky_x_lab"], light, biased=biased and self.model.destroys)
        return SkyMap(
            cos_theta_edges=np.linspace(-1, 1, rows + 1),
            phi_edges=np.linspace(-math.pi, math.pi, columns + 1),
            escape_fraction=shares.estimate(biased=biased).scaled(rows * columns),
            mean_velocity=frequency.scaled(-self.model.doppler_velocity),
        )

    @property
    def _record(self) -> MeshRecord:
        assert self.model.mesh_record
        return self.model.mesh_record

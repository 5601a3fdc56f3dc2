"""`Mesh`: gas on a grid, or on the leaves of an octree."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError
from gmcrt.mesh import file, hydrogen
from gmcrt.mesh.averages import Contents
from gmcrt.mesh.fields import common_shape, given_fields
from gmcrt.mesh.frame import Frame
from gmcrt.mesh.leaves import tree_from_leaves
from gmcrt.mesh.limits import blocks, cell_name, require_memory
from gmcrt.mesh.particles import particle_contents
from gmcrt.mesh.progress import showing_stages, stage
from gmcrt.mesh.record import MeshRecord, checked_law
from gmcrt.mesh.snapshot.convert import snapshot_contents
from gmcrt.mesh.snapshot.options import Options
from gmcrt.mesh.survey import Arrays, survey
from gmcrt.mesh.tree import Tree
from gmcrt.mesh.values import Values, as_values
from gmcrt.support.arrays import Array

FieldArray = NDArray[np.floating[Any]]


class Mesh:
    """Gas in a box centred on the origin. It never changes, and shares no array with its input.

    Fields are constants or arrays indexed [ix, iy, iz], in these units unless they carry their own:

    - `size`: one length or three, in cm.
    - `density`: of the scattering atoms, neutral hydrogen for Lyα, in cm⁻³.
    - `velocity`: in km/s, with a last axis for x, y and z.
    - `temperature` in K, and `v_turb` in km/s.
    - `dust_opacity`: extinction per cm.
    - `emissivity`: in erg/s/cm³.
    - `destruction_probability`: for each scattering by an atom.

    `shape` gives the number of cells where the arrays do not.
    """

    record: MeshRecord
    _tree: Tree | None
    _arrays: Arrays | None

    def __init__(
        self,
        size: Any,
        density: Any,
        velocity: Any = None,
        temperature: Any = None,
        *,
        v_turb: Any = None,
        dust_opacity: Any = None,
        emissivity: Any = None,
        destruction_probability: Any = None,
        shape: Any = None,
    ) -> None:
        fields = given_fields(
            {
                "density": density,
                "velocity": velocity,
                "temperature": temperature,
                "v_turb": v_turb,
                "dust_opacity": dust_opacity,
                "emissivity": emissivity,
                "destruction_probability": destruction_probability,
            }
        )
        self._fill(Tree(size, common_shape(fields) if shape is None else shape), fields)

    @classmethod
    def from_leaves(
        cls, size: Any, position: Any, width: Any, *, centre: Any = None, **fields: Any
    ) -> Self:
        """From the unrefined cells of an octree or AMR run, in any order. They must fill the box.

        `position` (n, 3) is each leaf's centre, and `width` its side: (n,), or (n, 3) where cells
        are not cubes. `centre` is the middle of the box in the same coordinates, and becomes the
        origin. The fields are those of `Mesh`, with a row for each leaf.
        """
        given: dict[str, Any] = given_fields(fields)
        return cls.from_tree(
            tree_from_leaves(size, position, width, centre), origin=centre, **given
        )

    @classmethod
    def from_particles(
        cls,
        size: Any,
        position: Any,
        *,
        centre: Any = None,
        shape: Any = None,
        max_level: int | None = None,
        leaf_width: float | None = None,
        **columns: Any,
    ) -> Self:
        """From SPH particles or the cells of a moving mesh, conserving mass and momentum.

        Args:
            size: The sides of the box.
            position: The particles' positions, (n, 3).
            centre: The middle of the box in the same coordinates, which becomes the origin.
            shape: Alone, it asks for a grid. With either of the next two, it is the root grid.
            max_level: The deepest level of the octree.
            leaf_width: The widest leaf around a particle, in its smoothing lengths; 0.6 if None.
            **columns: Each particle's `neutral_mass` in g, or its number of `atoms`. Its
                `smoothing_length`, where its kernel ends, or its `volume`; with neither, kernels
                reach the 48th neighbour. Optionally its `luminosity` in erg/s,
                `dust_cross_section` in cm², `velocity`, `temperature`, `v_turb` and
                `destruction_probability`.
        """
        contents = particle_contents(
            size,
            position,
            columns,
            centre=centre,
            shape=shape,
            max_level=max_level,
            leaf_width=leaf_width,
        )
        return cls._of(contents)

    @classmethod
    def from_yt(cls, source: Any, **options: Any) -> Self:
        """From a simulation's snapshot. `summary()` then says what was used and assumed.

        Args:
            source: A path, a dataset of yt's, or a region such as `ds.sphere(...)`.
            **options: The flags of `gmcrt convert`. Where the snapshot does not state its
                ionisation, one of `neutral_fraction`, `ionised_fraction` and `neutral_density` is
                needed.
        """
        checked = Options.of(options)
        with showing_stages(checked.progress):
            return cls._of(snapshot_contents(source, checked))

    @classmethod
    def from_tree(
        cls,
        tree: Tree,
        *,
        notes: Iterable[str] = (),
        origin: Any = None,
        frame: Frame | None = None,
        dust_law: str | None = None,
        **fields: Any,
    ) -> Self:
        """Gas on the cells of an existing tree.

        `notes`, and an `origin` or a whole `frame`, say where it came from. `dust_law` names the
        grains of its `dust_opacity`.
        """
        if frame is not None and (origin is not None or not isinstance(frame, Frame)):
            raise InputError("frame must be a gmcrt.mesh.Frame, which has its own origin")
        mesh = cls.__new__(cls)
        mesh._fill(tree, fields)
        record = mesh.record.placed(frame or Frame.at(origin))
        law = checked_law(dust_law, record)
        mesh.record = dataclasses.replace(record, notes=tuple(notes), dust_law=law)
        return mesh

    @classmethod
    def _of(cls, contents: Contents) -> Self:
        stage("checking the mesh")
        tree, fields, notes, frame, law = contents
        return cls.from_tree(tree, notes=notes, frame=frame, dust_law=law, **fields)

    @classmethod
    def load(cls, path: file.PathLike) -> Self:
        """Open a mesh file. Its arrays are read and verified when they are first used."""
        return cls.from_record(file.read_record(path))

    @classmethod
    def from_record(cls, record: MeshRecord) -> Self:
        """The mesh that a record describes. Using its arrays takes the file at `record.path`."""
        mesh = cls.__new__(cls)
        mesh.record, mesh._tree, mesh._arrays = record, None, None
        return mesh

    def save(self, path: file.PathLike, *, overwrite: bool = False) -> None:
        """Write the mesh file, which appears whole or not at all."""
        arrays = self._loaded()
        file.write_mesh(path, self.tree, arrays, self.record, overwrite=overwrite)
        self.record = dataclasses.replace(self.record, saved_as=file.absolute(path))

    def replace(self, **fields: Any) -> Self:
        """A mesh on the same cells with other fields, or another `dust_law`. None removes one."""
        arrays = self._loaded()
        notes, note = self.record.notes, f"replaced afterwards: {', '.join(fields)}"
        if notes and fields and note not in notes:
            notes += (note,)
        given: dict[str, Any] = arrays | fields
        if given.get("dust_opacity") is not None:
            given.setdefault("dust_law", self.dust_law)
        return self.from_tree(self.tree, notes=notes, frame=self.frame, **given)

    def with_emission(
        self, ionised_density: Any, electron_density: Any = None, *, process: str = "both"
    ) -> Self:
        """The same gas, with the Lyα emissivity that follows from its density and temperature.

        Args:
            ionised_density: n_HII in cm⁻³, or "equilibrium" for collisional equilibrium.
            electron_density: In cm⁻³. Left out, it is n_HII.
            process: "recombination", "collisional" or "both".
        """
        emissivity = gas_emissivity(self._loaded(), ionised_density, electron_density, process)
        return self.replace(emissivity=emissivity)

    def summary(self) -> str:
        """The cells, the range of each field, and where the gas came from."""
        return self.record.summary()

    def release(self) -> None:
        """Free the arrays of a mesh that came from a file. They are read again if needed."""
        if self.record.path is not None:
            self._arrays = self._tree = None

    @property
    def is_loaded(self) -> bool:
        """Whether its arrays are in memory."""
        return self._arrays is not None

    @property
    def fields(self) -> dict[str, FieldArray]:
        """The fields that were given, by name."""
        return dict(self._loaded())

    @property
    def tree(self) -> Tree:
        """The cells. A grid's follow from the record, and an octree's are in its file."""
        if self._tree is None and len(self.shape) == 3:
            self._tree = Tree(self.record.size, self.shape)
        elif self._tree is None:
            self._tree, self._arrays = file.read_arrays(self.record)
        return self._tree

    @property
    def size(self) -> Array:
        """The sides of the box in cm."""
        return np.array(self.record.size)

    @property
    def origin(self) -> Array:
        """Where the middle of the box lies in the snapshot, in cm."""
        return np.array(self.record.origin)

    @property
    def frame(self) -> Frame:
        """The snapshot's redshift, and the way from its positions and velocities to the mesh's."""
        return self.record.frame

    @property
    def dust_law(self) -> str | None:
        """The grains of its dust, such as "SMC", which are a model's unless it names others."""
        return self.record.dust_law

    @property
    def radius(self) -> float:
        """R in cm, half of the longest side."""
        return self.record.radius

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the input: (nx, ny, nz), or (leaves,)."""
        return self.record.shape

    @property
    def fingerprint(self) -> str:
        """A hash of the cells and the values of every field."""
        return self.record.fingerprint

    @property
    def mass(self) -> float:
        """The mass of neutral hydrogen in g."""
        return self.record.mass

    @property
    def luminosity(self) -> float | None:
        """The emissivity's integral in erg/s."""
        return self.record.luminosity

    @property
    def density(self) -> FieldArray:
        return self._loaded()["density"]

    @property
    def velocity(self) -> FieldArray | None:
        return self._optional("velocity")

    @property
    def temperature(self) -> FieldArray | None:
        return self._optional("temperature")

    @property
    def v_turb(self) -> FieldArray | None:
        return self._optional("v_turb")

    @property
    def dust_opacity(self) -> FieldArray | None:
        return self._optional("dust_opacity")

    @property
    def emissivity(self) -> FieldArray | None:
        return self._optional("emissivity")

    @property
    def destruction_probability(self) -> FieldArray | None:
        return self._optional("destruction_probability")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mesh) and self.record == other.record

    def __hash__(self) -> int:
        return hash(self.record)

    def __repr__(self) -> str:
        return f"<Mesh: {self.record.describe()}, with {', '.join(self.record.fields)}>"

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __getstate__(self) -> dict[str, Any]:
        """A mesh from a file travels as its record, and a constant as one number."""
        if self._arrays is None or self.record.path is not None:
            return {"record": self.record, "_tree": None, "_arrays": None}
        arrays = {
            name: array[tuple(slice(None if step else 1) for step in array.strides)]
            for name, array in self._arrays.items()
        }
        return {"record": self.record, "_tree": self._tree, "_arrays": arrays}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._arrays is not None:
            self._arrays = {
                name: np.broadcast_to(array, self.shape + (3,) * (name == "velocity"))
                for name, array in self._arrays.items()
            }

    def _fill(self, tree: Tree, fields: Mapping[str, Any]) -> None:
        self.record, self._arrays = survey(tree, given_fields(fields))
        self._tree = tree

    def _loaded(self) -> Arrays:
        if self._arrays is None:
            tree, self._arrays = file.read_arrays(self.record)
            self._tree = self._tree or tree
        return self._arrays

    def _optional(self, name: str) -> FieldArray | None:
        return self._loaded()[name] if name in self.record.spreads else None


def gas_emissivity(gas: Arrays, ionised_density: Any, electron_density: Any, process: str) -> Array:
    if "temperature" not in gas:
        raise InputError("emission needs a mesh with a temperature")
    shape = gas["density"].shape
    in_equilibrium = isinstance(ionised_density, str) and ionised_density == "equilibrium"
    given = {"electron_density": electron_density}
    if not in_equilibrium:
        given["ionised_density"] = ionised_density
    densities = [_fitting(name, v, shape) for name, v in given.items() if v is not None]
    if not in_equilibrium and ionised_density is None:
        raise InputError('emission needs ionised_density: n_HII in cm^-3, or "equilibrium"')
    require_memory(16 * gas["density"].size, "the emissivity")
    emissivity = np.empty(shape)
    for first, block in blocks(shape):
        temperature, neutral = gas["temperature"][block], gas["density"][block]
        parts: dict[str, Any] = {}
        for values in densities:
            part = parts[values.name] = np.broadcast_to(values.read(block), neutral.shape)
            if not (good := (part >= 0) & np.isfinite(part)).all():
                raise InputError(
                    f"{values.name} is {part[~good][0]:g} in "
                    f"{cell_name(shape, first + int(good.argmin()))}, and must be finite and not "
                    "negative"
                )
        if in_equilibrium:
            parts["ionised_density"] = neutral * hydrogen.equilibrium_ratio(temperature)
        emissivity[block] = hydrogen.emissivity(temperature, neutral, process=process, **parts)
    return emissivity


def _fitting(name: str, value: Any, shape: tuple[int, ...]) -> Values:
    values = as_values(name, value, "cm^-3")
    if values.shape not in ((), shape):
        raise InputError(
            f"{name} has shape {values.shape}, and must be a constant or of shape {shape}"
        )
    return values

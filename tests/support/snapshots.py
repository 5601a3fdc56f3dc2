"""Made-up snapshots in the layouts of several codes, for tests and benchmarks."""

import warnings

import h5py
import numpy as np

from gmcrt import InputWarning, Mesh, line
from gmcrt.mesh.tree import CHILDREN

KPC, MSUN = 3.0856775814913673e21, 1.98841e33
M_H, K_B = line.HYDROGEN_MASS, line.BOLTZMANN
GADGET_UNITS = {"UnitLength_in_cm": KPC, "UnitMass_in_g": 1e10 * MSUN}
GADGET_UNITS["UnitVelocity_in_cm_per_s"] = 1e5


def convert(source, **options):
    """The mesh, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mesh = Mesh.from_yt(source, **options)
    return mesh, "\n".join(str(w.message) for w in caught if w.category is InputWarning)


def lattice(n, side):
    return (np.indices((n,) * 3).reshape(3, -1).T + 0.5) * side / n


def particles(path, gas, attributes=None, **groups):
    """`gas` are the datasets of PartType0, with their `attributes`. `groups` hold the header's."""
    counts = np.array([len(gas["Coordinates"]), 0, 0, 0, 0, 0])
    header = {"NumPart_ThisFile": counts, "NumPart_Total": counts, "NumFilesPerSnapshot": 1}
    header |= {"NumPart_Total_HighWord": 0 * counts, "MassTable": np.zeros(6), "Time": 0.5}
    groups["Header"] = header | {"Redshift": 0.0} | groups["Header"]
    with h5py.File(path, "w") as file:
        for name, values in groups.items():
            file.create_group(name).attrs.update(values)
        file["PartType0/ParticleIDs"] = np.arange(1, counts[0] + 1)
        for name, value in gas.items():
            file[f"PartType0/{name}"] = value if np.ndim(value) else np.full(counts[0], 1.0 * value)
            file[f"PartType0/{name}"].attrs.update((attributes or {}).get(name, {}))
    return path


def ramses(parent, variables, octs=None, *, unit_l=KPC, unit_d=M_H, files=None):
    """An output whose `variables` are numbers or f(x, y, z), with speeds in km/s.

    `octs` has the centres of the octs on each level; by default there are 4³ cells. `files` are
    further text files by name.
    """
    octs = octs or refined_octs(2)
    folder = parent / "output_00001"
    folder.mkdir(parents=True)
    counts = [len(centres) for centres in octs]
    full, levels = sum(count == 8**k for k, count in enumerate(counts)), len(octs)
    sizes = {"ncpu": 1, "ndim": 3, "levelmin": full, "levelmax": levels, "ngridmax": sum(counts)}
    cosmology = {"aexp": 1.0, "H0": 1.0, "omega_m": 1.0, "omega_l": 0, "omega_k": 0, "omega_b": 0}
    units = {"unit_l": unit_l, "unit_d": unit_d, "unit_t": unit_l / 1e5}
    parts = sizes | {"nstep_coarse": 1}, {"boxlen": 1.0, "time": 1.0} | cosmology | units
    info = "\n".join("".join(f"{k} = {v}\n" for k, v in part.items()) for part in parts)
    names = "".join(f"  {k}, {name}, d\n" for k, name in enumerate(variables, 1))
    texts = {
        "info_00001.txt": f"{info}\nordering type=hilbert\nDOMAIN\n1 0.0 {8.0 ** (levels + 1)}\n",
        "hydro_file_descriptor.txt": f"# version:  1\n# ivar, name, type\n{names}",
    }
    for name, text in (texts | (files or {})).items():
        if text is not None:
            (folder / name).write_text(text)

    def amr():
        yield from (ints(*v) for v in ([1], [3], [1, 1, 1], [levels], [sum(counts)], [0], [0]))
        yield from (np.ones(1), ints(1, 1, 1), *np.ones((3, 1)), *np.zeros((2, levels)), ints(1, 1))
        yield from (np.zeros(n) for n in (3, 7, 5, 1))
        yield from (ints(*counts), ints(*counts), ints(*counts), ints(*[0] * 10 * levels))
        yield from (
            ints(*[0] * 5),
            np.array(b"hilbert".ljust(128)),
            np.zeros(2),
            *ints([1], [0], [1]),
        )
        for centres in octs:
            zeros = np.zeros(len(centres), np.int32)
            yield from (*[zeros] * 3, *centres.T, *[zeros] * 31)

    def hydro():
        yield from (*ints([1], [len(variables)], [3], [levels], [0]), np.array(5 / 3))
        for level, centres in enumerate(octs, 1):
            yield from ints([level], [len(centres)])
            for child in CHILDREN[:, ::-1]:
                place = (centres + (child - 0.5) / 2**level).T
                for value in variables.values():
                    yield np.zeros(len(centres)) + (value(*place) if callable(value) else value)

    fortran(folder / "amr_00001.out00001", amr())
    fortran(folder / "hydro_00001.out00001", hydro())
    return folder


def refined_octs(full, radii=()):
    """So many levels that fill the box, and then one within each radius of its middle."""
    octs = [np.full((1, 3), 0.5)]
    for level, radius in enumerate([1] * (full - 1) + list(radii), 1):
        cells = (octs[-1][:, None] + (CHILDREN - 0.5) / 2**level).reshape(-1, 3)
        octs.append(cells[np.linalg.norm(cells - 0.5, axis=1) < radius])
    return octs


def ints(*values):
    return np.array(values, np.int32)


def fortran(path, records):
    with path.open("wb") as file:
        for record in records:
            size = ints(record.nbytes).tobytes()
            file.write(size + record.tobytes() + size)


def athena(path, rho, press, side, speed=0.0, blocks=1):
    """A cube of Athena++ with so many blocks a side. It is indexed [z, y, x] on disk."""
    n = len(rho) // blocks
    places = np.indices((blocks,) * 3).reshape(3, -1).T
    with h5py.File(path, "w") as file:
        file.attrs.update(
            Coordinates=np.bytes_("cartesian"),
            RootGridSize=ints(*rho.shape),
            MeshBlockSize=ints(n, n, n),
            NumMeshBlocks=len(places),
            MaxLevel=0,
            Time=0.0,
            NumVariables=[5],
            DatasetNames=np.array(["prim"], "S20"),
            VariableNames=np.array(["rho", "press", "vel1", "vel2", "vel3"], "S20"),
        )
        for axis, place in enumerate(places.T, 1):
            file.attrs[f"RootGridX{axis}"] = [-side / 2, side / 2, 1.0]
            file[f"x{axis}f"] = side * ((n * place[:, None] + np.arange(n + 1)) / len(rho) - 0.5)
        file["Levels"], file["LogicalLocations"] = np.zeros(len(places), np.int32), places
        fields = np.array([f + 0 * rho for f in (rho, press, speed, 0, 0)])
        split = fields.reshape(5, *(blocks, n) * 3).transpose(0, 1, 3, 5, 6, 4, 2)
        file["prim"] = split.reshape(5, -1, n, n, n)
    return path


def enzo(folder, fields, **parameters):
    """One grid of 4³ cells, in units of a kpc, a hydrogen atom in a cm³ and a km/s."""
    settings = {"InitialTime": 0.0, "TopGridRank": 3, "TopGridDimensions": "4 4 4", "RefineBy": 2}
    settings |= {"DomainLeftEdge": "0 0 0", "DomainRightEdge": "1 1 1", "Gamma": 5 / 3}
    settings |= {"LeftFaceBoundaryCondition": "3 3 1", "ComovingCoordinates": 0, "HydroMethod": 0}
    settings |= {
        "DualEnergyFormalism": 1,
        "MultiSpecies": 0,
        "NumberOfParticles": 0,
        "VersionNumber": 2.6,
    }
    settings |= {"LengthUnits": KPC, "DensityUnits": M_H, "TimeUnits": KPC / 1e5}
    text = "".join(f"{name} = {value}\n" for name, value in (settings | parameters).items())
    (folder / "data0000").write_text(text)
    (folder / "data0000.hierarchy").write_text(
        "\nGrid = 1\nGridRank = 3\nGridDimension = 10 10 10\nGridStartIndex = 3 3 3\n"
        "GridEndIndex = 6 6 6\nGridLeftEdge = 0 0 0\nGridRightEdge = 1 1 1\nTime = 0\n"
        f"NumberOfBaryonFields = {len(fields)}\nBaryonFileName = data0000.cpu0000\n"
        "NumberOfParticles = 0\nPointer: Grid[1]->NextGridThisLevel = 0\n"
        "Pointer: Grid[1]->NextGridNextLevel = 0\n"
    )
    with h5py.File(folder / "data0000.cpu0000", "w") as file:
        for name, value in ({f"{a}-velocity": 0 for a in "xyz"} | fields).items():
            file[f"Grid00000001/{name}"] = np.full((4, 4, 4), 1.0 * value)
    return folder / "data0000"

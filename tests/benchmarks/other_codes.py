"""Runs LaRT and RASCAS, unchanged, on a uniform sphere with a source at its centre.

LaRT is commit 9b8dae7 of github.com/seoncafe/LaRT. It needs gfortran, MPI and cfitsio:

    make main F90=mpif90 HDF5=0 EXTRAFLAG=-march=native

RASCAS is commit 6af2f80 of github.com/tgarel/RASCAS-idealised_models. In its folder f90:

    make SYSTYPE=none F90=gfortran CreateDomDump PhotonsFromSourceModel rascas-serial \\
        FFLAGS="-O3 -march=native -cpp -ffree-line-length-none -fallow-argument-mismatch \\
            -finit-real=zero" \\
        COMPOBJS="module_HI_1216_model.o module_gas_composition_HI.o"

Without -finit-real=zero, RASCAS reads an unset x_crit and stops.
"""

import re
import resource
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from astropy.io import fits
from scipy.io import FortranFile

from gmcrt import line
from support.processes import loopback_only


@dataclass
class Timing:
    photons: int
    scatterings: float  # for each photon
    seconds: float  # of processor time, without the set-up
    image: np.ndarray | None = None

    @property
    def photon_rate(self):
        return self.photons / self.seconds

    @property
    def scattering_rate(self):
        return self.photon_rate * self.scatterings


def _run(folder, text, *command):
    """What the program prints for this input file, and its processor time."""
    Path(folder, "input").write_text(text, encoding="utf-8")
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.check_output([*command, "input"], cwd=folder, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return output, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def lart(program, photons, cells, temperature, tau0, v_max=0, pixels=0, **parameters):
    """`pixels` asks for an image from +z, and `parameters` are LaRT's own."""
    keys = {"temperature": temperature, "rmax": 1.0, "nx": cells, "ny": cells, "nz": cells}
    keys |= {"DGR": 0.0, "iseed": 1, "spectral_type": "monochromatic", "nprint": 10**9}
    keys |= {"file_format": "fits", "out_file": "out.fits.gz"}
    if v_max:
        keys |= {"velocity_type": "hubble", "Vexp": v_max}
    if pixels:
        keys |= {"nxim": pixels, "nyim": pixels, "save_peeloff": True, "save_peeloff_2D": True}
    # Open MPI would start a daemon for a lone process, and listen as a launcher does.
    alone = [*loopback_only(), "env", "OMPI_MCA_ess_singleton_isolated=1"]

    def run(folder, count, depth):
        chosen = keys | parameters | {"no_photons": count, "taumax": depth}
        text = "".join(f" par%{key} = {value!r}\n" for key, value in chosen.items())
        return _run(folder, f"&parameters\n{text}/\n", *alone, Path(program).resolve())

    with tempfile.TemporaryDirectory() as idle, tempfile.TemporaryDirectory() as folder:
        _, set_up = run(idle, 1, 1.0)
        output, seconds = run(folder, photons, tau0)
        image = None
        if pixels:
            with fits.open(next(Path(folder).glob("*obs2D*"))) as file:
                image = np.float64(file[0].data) + file[1].data  # scattered and direct light
    scatterings = float(re.search(r"Average Number of scattering : *(\S+)", output)[1])
    return Timing(photons, scatterings, seconds - set_up, image)


def rascas(source, photons, temperature, tau0):
    """On the uniform grid of 32³ cells that comes with its source."""
    source, box, radius = Path(source).resolve(), 1e18, 0.45
    density = line.column_from_tau0(tau0, temperature) / (radius * box)
    text = f"""
[CreateDomDump]
DomDumpDir = ./
repository = {source}/tests/grid_32x32x32_for_tests
snapnum = 1
comput_dom_type = sphere
comput_dom_pos = 0.5, 0.5, 0.5
comput_dom_rsp = {radius}
decomp_dom_type = sphere
decomp_dom_ndomain = 1
decomp_dom_xc = 0.5
decomp_dom_yc = 0.5
decomp_dom_zc = 0.5
decomp_dom_rsp = 0.5
[PhotonsFromSourceModel]
outputfile = emitted.dat
source_pos = 0.5 0.5 0.5
spec_type = Mono
spec_mono_l0_Ang = 1215.67
nPhotonPackets = {photons}
[RASCAS-serial]
DomDumpDir = ./
PhotonICFile = emitted.dat
fileout = escaped.dat
[gas_composition]
gas_overwrite = T
fix_nhi = {density}
fix_vth = {1e5 * line.thermal_velocity(temperature)}
fix_vel = 0
fix_box_size_cm = {box}
[HI]
recoil = F
isotropic = T
HI_core_skip = F
[ramses]
cosmo = F
"""
    with tempfile.TemporaryDirectory() as folder:
        for program in ("CreateDomDump", "PhotonsFromSourceModel", "rascas-serial"):
            output, _ = _run(folder, text, source / "f90" / program)
        with FortranFile(Path(folder, "escaped.dat")) as file:
            *_, scatterings = (file.read_record(np.int32) for _ in range(7))
    began, ended = map(float, re.findall(r"Time = *([\d.]+) seconds", output))
    return Timing(photons, scatterings.mean(), ended - began)

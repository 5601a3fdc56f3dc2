"""The compiler names each member that a geometry, its tallies or a walker lack."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

CPP = Path(__file__).parents[2] / "cpp"
COMPILER = shutil.which(os.environ.get("CXX", "c++"))
pytestmark = pytest.mark.skipif(not COMPILER, reason="needs a C++ compiler")

HEAD = """
#include "tally/mesh/tallies.hpp"
#include "tally/spherical/tallies.hpp"
#include "geometry/spherical/uniform_medium.hpp"
#include "transport/photon_loop.hpp"
using namespace gmcrt::scalar;
using Ball = sphere::Geometry<sphere::UniformMedium>;
template <class Real> struct Like : Real { using Real::Real; };
"""


def compile_only(source):
    flags = ["-std=c++17", "-DGMCRT_ISA=scalar", "-DGMCRT_WIDTH=1", "-DGMCRT_UNROLL=1", f"-I{CPP}"]
    if "clang" in subprocess.check_output([COMPILER, "--version"], text=True):
        flags.append("-ferror-limit=0")
    command = [COMPILER, *flags, "-fsyntax-only", "-xc++", "-"]
    return subprocess.run(command, input=HEAD + source, text=True, capture_output=True)


def lacking(name, real, members):
    """A class in which a private type hides each of the members."""
    hidden = "".join(f"struct {member}; " for member in members)
    return f"class {name} : public Like<{real}> {{ {hidden} public: using Like::Like; }};\n"


def missed(source):
    """The declarations that the compiler quotes."""
    done = compile_only(source)
    assert done.returncode != 0
    return set(re.findall(r'error: .*the contract requires ([^"\n]+)', done.stderr))


def called_on(owner, path):
    return set(re.findall(rf"\b{owner}\.(\w+)", (CPP / path).read_text(encoding="utf-8")))


def test_a_geometry_that_lacks_a_member_is_refused_by_its_declaration():
    source = lacking("Lacking", "cells::Geometry", ["dust_met"])
    source += "auto size = sizeof(PhotonLoop<Lacking, cells::Tallies>);"
    assert missed(source) == {"const Dust* dust_met(int lane, Random& random) const"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("owner", "path", "real", "user"),
    [
        ("geometry_", "transport/photon_loop.hpp", "Ball", "PhotonLoop<Lacking, sphere::Tallies>"),
        ("tallies_", "transport/photon_loop.hpp", "AllHooks", "PhotonLoop<Ball, Lacking>"),
        ("at", "geometry/mesh/rays.hpp", "cells::Places", "cells::Rays<Lacking>"),
    ],
)
def test_the_contracts_declare_all_that_is_used(owner, path, real, user):
    used = called_on(owner, path)
    assert len(used) > 8
    source = "struct AllHooks : Like<sphere::Tallies> {"
    source += "using Like::Like; static constexpr unsigned hooks = ~0u; };\n"
    source += lacking("Lacking", real, used) + f"auto size = sizeof({user});"
    assert {re.search(r"(\w+)(\(|$)", text)[1] for text in missed(source)} == used

import errno
import fcntl
import json
import os
import resource
import signal

import h5py
import numpy as np
import pytest

from gmcrt.errors import GmcrtError, InputError
from gmcrt.model import Model
from gmcrt.results import Pending, PhotonList, PhotonSet, load, remove_leftovers
from gmcrt.support.files import replacing
from support.made_results import invent, made_result, rows, sums_of

TABLE = {"radius": [0, 1e18, 3e18], "density": [5, 2, 1], "velocity": [0, 30, -10]}
SEED = 2**63 - 1


@pytest.fixture(scope="module")
def full():
    """A result that uses every part of the format."""
    return made_result(
        seed=SEED,
        model=Model(temperature=1e4, profile=TABLE, luminosity=1e42),
        keys={"x_crit": 2, "photons": 500},
        photon_list=rows(140),
        partial=True,
        stop_reason="SIGTERM",
        pending=Pending(sums_of(invent(5)), PhotonSet.of(SEED, 300, 5), PhotonList(rows(2))),
    )


@pytest.fixture
def path(tmp_path):
    made_result().save(tmp_path / "a.h5")
    return tmp_path / "a.h5"


def test_round_trip(full, tmp_path):
    full.save(tmp_path / "ü $x.h5")
    back = load(tmp_path / "ü $x.h5")
    for name in ("model", "settings", "sums", "photon_set", "runs", "partial", "stop_reason"):
        assert getattr(back, name) == getattr(full, name)
    assert back.scalars == full.scalars
    assert back.mean_intensity == full.mean_intensity
    assert (back.pending.sums, back.pending.photon_set.count) == (full.pending.sums, 5)
    np.testing.assert_array_equal(back.photon_list[:], rows(140))
    np.testing.assert_array_equal(back.pending.photon_list[:], rows(2))


def test_h5py_alone_reads_it(full, tmp_path):
    full.save(tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5") as file:
        names = []
        file.visit(names.append)
        for dataset in (file[name] for name in names if isinstance(file[name], h5py.Dataset)):
            assert dataset.attrs["units"] and dataset.attrs["description"]
        attrs = file.attrs
        assert (attrs["format"], attrs["format_version"], attrs["partial"]) == ("gmcrt", 2, 1)
        assert json.loads(attrs["settings"])["seed"] == SEED
        assert attrs["tau0"] == full.model.tau0
        assert file["force_multiplier/error"][()] == full.force_multiplier.error
        assert file["force_multiplier"].attrs["biased"] and not file["mean_x"].attrs["biased"]
        assert file["physical/force/value"][()] == full.physical.force.value
        assert file["profile/velocity"][()].tolist() == TABLE["velocity"]


def test_empty_results_round_trip(tmp_path):
    made_result(0, partial=True, photon_list=rows(0)).save(tmp_path / "a.h5")
    back = load(tmp_path / "a.h5")
    assert (back.photons, len(back.photon_list), back.photon_list["x"].size) == (0, 0, 0)


def test_never_overwrites_unasked(path):
    with pytest.raises(InputError, match="exists"):
        made_result(10).save(path)
    assert load(path).photons == 200
    path.chmod(0o640)
    made_result(10).save(path, overwrite=True)
    assert (load(path).photons, path.stat().st_mode & 0o777) == (10, 0o640)
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("hard_links", [True, False])
def test_a_file_that_appears_meanwhile_is_kept(tmp_path, monkeypatch, hard_links):
    def unsupported(*_):
        raise OSError(errno.EPERM, "no hard links here")

    if not hard_links:
        monkeypatch.setattr(os, "link", unsupported)
    with replacing(tmp_path / "free", overwrite=False) as temporary:
        temporary.write_text("ours")
    with pytest.raises(InputError, match="exists"), replacing(tmp_path / "a", overwrite=False):
        (tmp_path / "a").write_text("theirs")
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"free": "ours", "a": "theirs"}


def test_writes_through_a_symbolic_link(path):
    link = path.with_name("link.h5")
    link.symlink_to(path)
    made_result(10).save(link, overwrite=True)
    assert link.is_symlink() and load(path).photons == 10


@pytest.mark.parametrize("room", [0, 3000, 60_000, 1_000_000])
def test_a_full_disk_leaves_the_old_file_whole(path, room):
    before, large = path.read_bytes(), made_result(photon_list=rows(20_000))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(GmcrtError, match=r"cannot write .*a\.h5: File too large"):
            large.save(path, overwrite=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_leftovers_of_other_outputs_are_kept(tmp_path):
    ours, theirs = (tmp_path / ("long" * 60 + end) for end in ("1.h5", "2.h5"))
    with replacing(theirs, overwrite=False) as live:
        with replacing(ours, overwrite=False) as stale:
            pass
        stale.touch()
        remove_leftovers(ours)
        assert live.exists() and ours.exists() and not stale.exists()


def test_locks_are_ignored(path):
    with path.open("rb") as holder:
        fcntl.flock(holder, fcntl.LOCK_EX)
        assert load(path).photons == 200


@pytest.mark.parametrize(("name", "cause"), [("no/a.h5", "no directory"), (".", "is a directory")])
def test_unwritable_names(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        made_result().save(tmp_path / name, overwrite=True)


def change_one_sum(path):
    number = made_result().sums["force"][0, -1].tobytes()
    path.write_bytes(path.read_bytes().replace(number, bytes(8)))


def edited(change):
    def edit(path):
        with h5py.File(path, "r+") as file:
            change(file)

    return edit


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.unlink(), "no such file"),
        (lambda path: path.unlink() or path.mkdir(), "is a directory"),
        (lambda path: path.write_bytes(b""), "is empty"),
        (lambda path: path.write_text("[model]\n"), "not an HDF5 file"),
        (lambda path: os.truncate(path, 20), "is truncated"),
        (lambda path: os.truncate(path, path.stat().st_size - 1), "is truncated"),
        (lambda path: h5py.File(path, "w").close(), "HDF5 file of another kind"),
        (edited(lambda file: file.attrs.modify("format_version", 3)), "version 3.*upgrade gmcrt"),
        (edited(lambda file: file.attrs.modify("model", "{")), "is damaged"),
        (change_one_sum, "is damaged"),
        (edited(lambda file: file.pop("sums/path")), "is damaged.*path"),
    ],
)
def test_bad_files_are_refused_with_the_cause(path, spoil, cause):
    spoil(path)
    with pytest.raises(InputError, match=cause) as refusal:
        load(path)
    assert str(path) in str(refusal.value) and "\n" not in str(refusal.value)

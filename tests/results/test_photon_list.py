import pickle
import tracemalloc

import numpy as np
import pytest

from gmcrt.errors import InputError
from gmcrt.results import PhotonList, PhotonSpool, load
from support.made_results import made_result, rows


@pytest.fixture
def joined(tmp_path):
    """Rows 0 to 99, from a file, from memory and from a spool."""
    made_result(photon_list=rows(30)).save(tmp_path / "a.h5")
    spool = PhotonSpool(tmp_path)
    spool.append(rows(10, 60))
    spool.append(rows(30, 70))
    snapshot = spool.snapshot()
    spool.append(rows(5))
    return load(tmp_path / "a.h5").photon_list + PhotonList(rows(30, 30)) + snapshot


def test_reads_like_an_array(joined):
    whole = rows(100)
    for key in (0, -1, 45, "x", *np.s_[:, 25:65, 5:95:7, ::-3, 50:10, 90:500]):
        np.testing.assert_array_equal(joined[key], whole[key])
    np.testing.assert_array_equal(np.concatenate(list(joined.chunks(17))), whole)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(joined)), whole)
    with pytest.raises(InputError, match="no column 'nu'"):
        joined["nu"]


def test_columns_are_matched_by_name():
    shuffled = rows(3)[list(reversed(PhotonList.columns))]
    np.testing.assert_array_equal(PhotonList(shuffled)[:], rows(3))


def test_a_loaded_list_outlives_its_file(tmp_path):
    path = tmp_path / "a.h5"
    made_result(photon_list=rows(30)).save(path)
    loaded = load(path)
    loaded.save(path, overwrite=True)
    made_result(photon_list=rows(4, 500)).save(path, overwrite=True)
    np.testing.assert_array_equal(loaded.photon_list[:], rows(30))


@pytest.mark.slow
def test_a_long_list_is_copied_in_chunks(tmp_path):
    spool = PhotonSpool(tmp_path)
    for first in range(0, 800_000, 50_000):
        spool.append(rows(50_000, first))
    result = made_result(photon_list=spool.snapshot())
    tracemalloc.start()
    result.save(tmp_path / "a.h5")
    load(tmp_path / "a.h5").save(tmp_path / "b.h5")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 800_000 * 72 / 3
    assert np.array_equal(load(tmp_path / "b.h5").photon_list["id"], np.arange(800_000))

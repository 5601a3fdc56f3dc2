import pytest


@pytest.fixture(scope="session")
def yt():
    yt = pytest.importorskip("yt")
    yt.set_log_level("error")
    return yt

import numpy as np
import pytest

from gmcrt.analysis import export_spectrum, spectrum_against
from gmcrt.errors import InputError
from support.made_results import MODEL, made_result


@pytest.mark.parametrize("axis", ["x", "velocity", "wavelength"])
def test_csv_keeps_every_bins_share(tmp_path, axis):
    result = made_result()
    export_spectrum(result, tmp_path / "a.csv", axis=axis, frame="comoving")
    centre, low, high, flux, error = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1).T
    order = 1 if axis == "x" else -1
    assert np.all((low < centre) & (centre < high)) and np.all(low[1:] == high[:-1])
    assert flux * (high - low) == pytest.approx(2 * result.spectrum.value[::order])
    assert error * (high - low) == pytest.approx(2 * result.spectrum.error[::order])


def test_red_is_positive_velocity_and_long_wavelength():
    # 12.845 km/s at 1e4 K and 20 km/s of turbulence; the reddest lab-frame edge is x = −36.
    result = made_result(model=MODEL.replace(v_turb=20))
    velocity = 36 * np.hypot(12.845, 20)
    assert spectrum_against(result, "velocity").edges[-1] == pytest.approx(velocity, rel=1e-4)
    wavelength = 1215.67 / (1 - velocity / 299792.458)
    assert spectrum_against(result, "wavelength").edges[-1] == pytest.approx(wavelength, abs=1e-3)


def test_unknown_axis():
    with pytest.raises(InputError, match="axis must be one of x, velocity, wavelength"):
        spectrum_against(made_result(), "energy")

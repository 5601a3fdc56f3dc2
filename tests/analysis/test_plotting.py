import io

import numpy as np
import pytest

from gmcrt import Model
from gmcrt.analysis import plot
from gmcrt.analysis.geometries import geometry_of
from gmcrt.analysis.plots.panels import bins_to_join
from gmcrt.analysis.plots.titles import headline, number
from gmcrt.results import Histogram
from support.made_results import MODEL, made_result


def test_the_largest_panel_is_the_lab_spectrum_with_red_to_the_right():
    result = made_result(2000)
    lead, *others = plot(result).axes
    assert all(lead.get_position().width > 2 * other.get_position().width for other in others)
    (curve,) = (line for line in lead.lines if line.get_label() == "simulation")
    velocity, flux = curve.get_data()
    assert not lead.xaxis_inverted() and np.all(np.diff(velocity) >= 0)
    assert velocity[-1] == pytest.approx(36 * MODEL.doppler_velocity)
    red = np.trapezoid(flux[velocity >= 0], velocity[velocity >= 0])
    assert red + result.spectrum_lab.underflow.value == pytest.approx(result.red_fraction_lab.value)


def test_more_photons_get_finer_bins():
    def joined(photons):
        edges = np.linspace(-8, 8, 257)
        shares = np.exp(-((edges[1:] - 1 / 32) ** 2) / 2)
        shares /= shares.sum()
        return bins_to_join(Histogram(16 * shares, 16 * np.sqrt(shares / photons), edges))

    # The light spans 105 bins, for which Rice's rule asks 9, 20 and 43.
    assert [joined(photons) for photons in (100, 1000, 10_000, 10**7)] == [11, 5, 2, 1]


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize(
    ("keys", "reason"),
    [({"tau0": 1e7}, "needs $1000$"), ({"tau_dust": 1}, "lacks dust"), ({}, None)],
)
def test_the_legend_says_when_theory_does_not_apply(keys, reason, full):
    model = MODEL.replace(tau0=1e9).replace(**keys)
    axes = plot(made_result(model=model), full=full).axes[0]
    (curve,) = (line for line in axes.lines if line.get_label().startswith("theory"))
    label = axes.get_legend().get_texts()[1].get_text()
    if reason is None:
        assert (label, curve.get_linestyle()) == ("theory", "--")
    else:
        assert "outside its regime" in label and reason in label and curve.get_linestyle() == ":"


def test_the_title_has_symbols_and_units_in_place_of_keys():
    model = Model(
        medium="shell", temperature=1e4, column_density=2e19, v_exp=150, radius=3.0857e21,
        source_spectrum="gaussian", source_sigma=100, tau_dust=0.5, recoil=True,
    )  # fmt: skip
    title = geometry_of(model).title()
    for part in (
        "Shell, point source",
        "$T = 10^{4}$ K",
        r"$N_\mathrm{HI} = 2\times10^{19}$ cm$^{-2}$",
        "$v(R) = 150$ km s$^{-1}$",
        "$R = 1$ kpc",
        r"$\tau_\mathrm{dust} = 0.5$",
        "recoil",
    ):
        assert part in title
    assert "_" not in "".join(title.split("$")[::2])


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (-12.345, "-12.3"), (1234, "1230"), (9999, "10^{4}"), (-1e-5, r"-1\times10^{-5}")],
)
def test_numbers(value, text):
    assert number(value) == text


def test_the_headline_marks_what_core_skipping_biases():
    marked = headline(made_result(keys={"x_crit": 3})).split(",  ")
    assert [part.endswith("(biased)") for part in marked] == [False, False, True, True]


@pytest.mark.filterwarnings("error::UserWarning")
def test_free_text_stays_text():
    reason = r"cost $\nonsense{$ or so"
    figure = plot(made_result(partial=True, stop_reason=reason, model=MODEL.replace(recoil=True)))
    figure.savefig(io.BytesIO(), format="svg")
    assert reason in figure.get_supxlabel()


def test_a_long_tail_does_not_put_the_peak_in_one_bin():
    shares = np.r_[np.full(10, 0.08), np.full(200, 0.001)]
    errors = np.sqrt(shares * (1 - shares) / 1000)
    assert bins_to_join(Histogram(shares, errors, np.arange(211.0))) == 3

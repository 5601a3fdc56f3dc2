"""The panels draw the result's own numbers, and cope with no light."""

import numpy as np
import pytest

import gmcrt
from gmcrt.analysis.geometries.mesh import draw_sky
from gmcrt.analysis.geometries.slab import draw_angles
from gmcrt.analysis.geometries.sphere import draw_halo
from gmcrt.analysis.plots import style
from gmcrt.analysis.plots.panels import Page, draw_observer
from support.made_boxes import made_box
from support.made_views import box, peels, seen

pytestmark = pytest.mark.filterwarnings("error")


def test_an_observer():
    observer = seen(peels(200, 1), field_of_view="1, 0.6 R").observers[0]
    _, axes = style.panels(1, 3)
    draw_observer(axes, observer)
    drawn = axes[0].collections[0].get_array()
    assert drawn.shape == (9, 15) and drawn.argmax() == observer.image.value.argmax()
    assert f"{observer.outside_field:.1%} is outside" in axes[0].get_title()
    assert np.array_equal(axes[2].lines[-1].get_ydata()[::2], observer.spectrum.value)


def test_no_light():
    flux, *where = peels(5, 1)
    model = gmcrt.Model(temperature=1e4, tau0=1, tau_absorption=100)
    dark = gmcrt.simulate(model, photons=5, seed=1, threads=1, acceleration="none")
    figure, axes = style.panels(3, 3)
    draw_observer(axes[:3], seen((0 * flux, *where)).observers[0])
    draw_halo(axes[3:6], dark)
    draw_sky(axes[6:8], made_box(box()))
    figure.draw_without_rendering()
    assert "undefined" in axes[2].get_title()


def test_the_angles_of_a_slab_hold_all_of_its_light():
    slab = made_box(gmcrt.Model(medium="slab", temperature=1e4, tau0=100), 300)
    _, (axes,) = style.panels(1, 1)
    draw_angles(axes, Page(slab, True, None, {}))
    whole = slab.spectrum_lab
    areas = [np.trapezoid(line.get_ydata(), line.get_xdata()) for line in axes.lines[1:]]
    assert areas @ np.diff(np.array([0, 0.6, 0.8, 1]) ** 2 / 2) == pytest.approx(
        whole.value @ whole.widths
    )

"""The jump tables, against real scatterings followed until they leave the window."""

import numpy as np
import pytest
from scipy import special, stats

from gmcrt import Model, _kernel
from gmcrt.jumps.family import SPACING
from gmcrt.jumps.redistribution import Redistribution
from gmcrt.jumps.window import solve_window
from gmcrt.problem.inputs import KernelLine
from support.jump_tables import SIDE, family_of, rows_of
from support.kernel import SIGMAS, kernel_for


def turned(direction, cosine, rng):
    across = np.cross(direction, rng.normal(size=direction.shape))
    across *= np.sqrt((1 - cosine**2) / np.sum(across**2, axis=1))[:, None]
    return direction * cosine[:, None] + across


def walk(model, entry, half_width, count, redshift=0.0):
    """Three-dimensional histories in an infinite medium of unit line-centre opacity."""
    kernel, rng = kernel_for(model), np.random.default_rng(0)
    x, direction = np.full(count, entry), np.tile([0.0, 0, 1], (count, 1))
    position, path, scatterings = np.zeros((count, 3)), np.zeros(count), np.zeros(count)
    inside = np.arange(count)
    while len(inside):
        length = rng.exponential(size=len(inside)) / _kernel.voigt(model.a, x[inside])
        position[inside] += length[:, None] * direction[inside]
        path[inside] += length
        scatterings[inside] += 1
        after = kernel.sample_scatterings(x[inside] - redshift * length, int(rng.integers(2**62)))
        x[inside] = after["x"]
        direction[inside] = turned(direction[inside], after["cosine"], rng)
        inside = inside[np.abs(x[inside]) < half_width]
    return x, position, direction, path, scatterings


def table_row(model, half_width, row):
    """The row's entry frequency, the window's sizes, and the row's records."""
    window = solve_window(
        Redistribution(family_of(model), model.a, half_width), model.a, half_width
    )
    position = row / _kernel.HALF_ROWS - 1
    entry = float(window[0, 0]) * np.sign(position) * np.sqrt(abs(position))
    return entry, window[0], rows_of(window)[row]


def assert_mean(values, expected, name):
    assert abs(values.mean() - expected) < SIGMAS * stats.sem(values), name


@pytest.mark.parametrize(
    ("keys", "half_width", "row", "count"),
    [
        ({"temperature": 1e4}, 1.5, 62, 150_000),
        pytest.param(
            {"temperature": 10, "phase_function": "core_wing"},
            2.0,
            10,
            50_000,
            marks=pytest.mark.slow,
        ),
        pytest.param(
            {"temperature": 1, "recoil": True, "phase_function": "dipole"},
            5.4,
            58,
            1_500,
            marks=pytest.mark.validation,
        ),
    ],
)
def test_a_row_of_the_table(keys, half_width, row, count):
    model = Model(tau0=1, **keys)
    entry, _, records = table_row(model, half_width, row)
    x, position, direction, path, scatterings = walk(model, entry, half_width, count)
    assert_mean(x > 0, special.expit(records[0, 0]), "odds")
    for side, leaves in enumerate([x < 0, x > 0]):
        block = records[1 + side * SIDE :][:SIDE]
        (mean_path, mean_count, variance, _), scatter = block[0], block[4, 2]
        along_entry, along_exit = np.sqrt(variance) * block[4, :2]
        assert_mean(path[leaves], mean_path, "path")
        if scatter < 0.94:
            assert_mean(path[leaves] ** 2, mean_path**2 * (1 + scatter**2), "path²")
        assert_mean(scatterings[leaves], mean_count, "scatterings")
        assert_mean(position[leaves, 2], along_entry, "entry memory")
        assert_mean(np.sum(position * direction, axis=1)[leaves], along_exit, "exit memory")
        squared = np.sum(position[leaves] ** 2, axis=1)
        assert_mean(squared, variance, "displacement")

        t = np.sqrt(np.random.default_rng(1).exponential(size=300_000))
        fraction, piece = np.modf(t * _kernel.EXIT_PIECES / _kernel.EXIT_RANGE)
        exits = np.polynomial.polynomial.polyval(fraction, block[5 + piece.astype(int)].T, False)
        assert stats.ks_2samp(x[leaves], exits).pvalue > 1e-4


@pytest.mark.slow
def test_a_flow_tilts_the_odds_as_tabulated():
    model, half_width, redshift = Model(temperature=1, tau0=1), 2.4, 1.5e-3
    entry, _, records = table_row(model, half_width, _kernel.HALF_ROWS)
    count = 40_000
    blue = np.mean(walk(model, entry, half_width, count, redshift)[0] > 0)
    tilt, error = redshift * records[0, 1], 2 / np.sqrt(count)
    assert tilt < -2 * SIGMAS * error
    assert np.log(blue / (1 - blue)) == pytest.approx(tilt, abs=SIGMAS * error)


@pytest.mark.slow
def test_a_flow_shifts_the_exit_as_tabulated():
    """The tables have the exit to first order, which opposite flows isolate."""
    model, half_width, redshift = Model(temperature=1, tau0=1), 1.6, 0.01
    entry, _, records = table_row(model, half_width, _kernel.HALF_ROWS)
    runs = {rate: walk(model, entry, half_width, 200_000, rate) for rate in (-redshift, redshift)}
    for side, sign in enumerate((-1, 1)):
        block = records[1 + side * SIDE :]
        before, after = (x[sign * x > 0] for x, *_ in runs.values())
        shift, error = 2 * redshift * block[2, 3], np.hypot(stats.sem(before), stats.sem(after))
        assert abs(shift) > SIGMAS * error
        assert after.mean() - before.mean() == pytest.approx(shift, abs=SIGMAS * error)


def test_the_response_to_a_flow_with_recoil_is_that_of_diffusion():
    """Girsanov's weight for adding the flow is exp(-γ g L), beside factors of the end points."""
    model = Model(temperature=1, tau0=1, recoil=True)
    _, _, records = table_row(model, 60.0, _kernel.HALF_ROWS)
    for side in (0, 1):
        (path, *_), _, (response, *_), _, (_, _, scatter, _) = records[1 + side * SIDE :][:5]
        assert response == pytest.approx(
            -KernelLine.of(model).first.recoil * path * scatter**2, rel=0.05
        )


def test_a_wide_window_is_a_diffusion():
    model, half_width = Model(temperature=1e4, tau0=1), 200.0
    _, (_, reach, path, _), records = table_row(model, half_width, _kernel.HALF_ROWS)
    # Half a scattering's overshoot adds about 0.7 to the width.
    wing, width = model.a / np.sqrt(np.pi), half_width + 0.7
    assert reach == pytest.approx(np.sqrt(2) * width**3 / (3 * wing), rel=3e-3)
    assert path == pytest.approx(width**4 / (2 * wing), rel=3e-3)
    # With a drift κ over ±Y, the log odds are -2κY and the time goes as tanh(κY)/κY.
    assert records[0, 1] == pytest.approx(-np.sqrt(2) * reach, rel=3e-3)
    assert records[1 + 3, 2] == pytest.approx(-(reach**2) / 6, rel=0.01)
    # Weighted by the variance, x is that of a triangle in x³, and the free path is x²/A.
    assert records[1 + 1, 3] * reach == pytest.approx(9 / 20 * width**2 / wing, rel=0.01)


@pytest.mark.parametrize("phase_function", ["isotropic", "dipole", "core_wing"])
def test_redistribution_conserves_photons_and_has_no_mean_direction(phase_function):
    model = Model(temperature=10, tau0=1, recoil=True, phase_function=phase_function)
    redistribution = Redistribution(family_of(model), model.a, 20)
    start = np.array([[0], [40], [-65], [300]])
    rates = np.hstack([redistribution.band(range(k, k + 1), 200) for (k,) in start])
    totals = SPACING * rates.sum(axis=-1) / _kernel.voigt(model.a, SPACING * (start[:, 0] + 0.5))
    np.testing.assert_allclose(totals, [[1] * 4, [0] * 4], atol=1.5e-3)

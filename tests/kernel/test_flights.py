"""Whole flights through the production code, against quadrature of the model as it was given."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from gmcrt import Model, _kernel
from support.kernel import every_instruction_set, kernel_for

R = 1e18
ROWS = np.array([0, 0.1, 0.25, 0.25, 0.4, 0.5, 0.6, 0.8, 1])
MODELS = {
    "static": {"tau0": 1e5},
    "expanding": {"tau0": 1e5, "v_max": 200},
    "fast infall": {"tau0": 1e7, "v_max": -3000},
    "cold": {"temperature": 10, "tau0": 1e6, "v_max": 30},
    "hot": {"temperature": 1e8, "tau0": 1e7, "v_max": 1e4},
    "wind": {
        "tau0": 1e6,
        "v_max": 300,
        "density_exponent": -2,
        "velocity_exponent": 0.5,
        "inner_radius": 0.05,
    },
    "slowing": {"tau0": 1e4, "v_max": 20, "velocity_exponent": -1, "inner_radius": 0.1},
    # Thin enough that no flight ends in the uniform core that stands in for the singularity.
    "cusp": {"tau0": 30, "v_max": -50, "density_exponent": -0.5, "velocity_exponent": 2},
    "shell": {"tau0": 1e6, "v_exp": 200, "medium": "shell"},
    "table": {
        "profile": {
            "radius": R * ROWS,
            "density": [3, 1, 2, 0.1, 0, 0, 1, 4, 0],
            "velocity": [0, 80, -40, 20, 10, 100, 150, -60, 30],
        }
    },
    "warming": {
        "profile": {
            "radius": R * ROWS,
            "density": 1e-3 * np.array([3, 1, 2, 0.1, 0, 0, 1, 4, 0]),
            "velocity": [0, 8, -4, 2, 1, 10, 15, -6, 3],
            "temperature": [1e4, 3e3, 100, 2e4, 1e5, 10, 30, 1e3, 5e4],
        }
    },
    # Here b is linear throughout, so that merging the rows into one cell changes nothing.
    "cooling": {
        "profile": {
            "radius": R * ROWS,
            "density": 1e-3 * (2 - ROWS),
            "temperature": 100 * (20 - 19 * ROWS) ** 2,
        }
    },
}
MODELS |= {
    "deuterium": {"tau0": 1e5, "v_max": 100, "deuterium_abundance": 1e-3},
    "doublet": {"line": "CIV", "tau0": 30, "v_max": 600, "v_turb": 30},
    "doublet in a wind": MODELS["wind"] | {"line": "CIV", "tau0": 100, "v_turb": 30},
    "deuterium, warming": MODELS["warming"] | {"deuterium_abundance": 0.1},
}
GRADED = ("warming", "cooling", "deuterium, warming")


def components_of(model):
    """The centre, strength, damping and relative Doppler width of each."""
    b, found = model.doppler_velocity, [(0.0, 1.0, model.a, 1.0)]
    if model.deuterium_abundance:
        shorter = 1 / (1 + 81.6 / 299792.458)
        strength = model.deuterium_abundance * shorter
        found.append((81.6 / b, strength, model.a * shorter, (1.007838 / 2.014102) ** 0.5))
    if model.line == "CIV":
        longer = 1550.772 / 1548.187
        centre = (1 / longer - 1) * 299792.458 / b
        found.append((centre, 0.0952 / 0.190 * longer, model.a * longer * 2.64 / 2.65, 1.0))
    return found


class Chord:
    def __init__(self, model, r, mu, x):
        self.model, self.z, self.impact2 = model, r * mu, r * r * (1 - mu * mu)
        self.x_lab = x + self.flow(0) if r > 0 else x
        self.components = components_of(model)
        self.exit = np.sqrt(1 - self.impact2) - self.z

    def radius(self, s):
        return np.sqrt(self.impact2 + (self.z + s) ** 2) + 1e-300

    def density(self, s):
        r, model = self.radius(s), self.model
        if model.profile is not None:
            n = model.profile.density
            return np.interp(r, ROWS, n) / np.trapezoid(n, ROWS)
        power = model.density_exponent + 1
        column = (1 - model.inner_radius**power) / power
        return (r >= model.inner_radius) * r**model.density_exponent / column

    def flow(self, s):
        r, model = self.radius(s), self.model
        if model.profile is not None:
            speed = np.interp(r, ROWS, model.profile.velocity) / model.doppler_velocity
        else:
            speed = (r >= model.inner_radius) * model.beta * r**model.velocity_exponent
        return speed * (self.z + s) / r

    def x(self, s):
        return self.x_lab - self.flow(s)

    def opacity(self, s):
        model, width = self.model, 1.0
        if model.profile is not None:
            width = np.interp(self.radius(s), ROWS, model.profile_doppler) / model.doppler_velocity
        profile = sum(
            strength
            * _kernel.voigt(a / (ratio * width), (self.x(s) - centre) / (ratio * width))
            / (ratio * width)
            for centre, strength, a, ratio in self.components
        )
        return model.tau0 * self.density(s) * profile

    def integral(self, function, length):
        """Adaptive quadrature, told of the kinks and of where the photon is in resonance."""
        radii = np.r_[ROWS, self.model.inner_radius] ** 2 - self.impact2
        halves = np.sqrt(np.r_[0, radii[radii > 0]])
        points = [*(halves - self.z), *(-halves - self.z)]
        s = np.linspace(0, length, 400)
        for level in np.add.outer([c[0] for c in self.components], (-20, -4, 0, 4, 20)).flat:
            for i in np.flatnonzero(np.diff(np.sign(self.x(s) - level))):
                points.append(brentq(lambda t, level=level: self.x(t) - level, s[i], s[i + 1]))
        points = sorted(p for p in points if 0 < p < length)
        return quad(function, 0, length, points=points, epsrel=1e-7, limit=300, full_output=1)[0]


def random_start(rng, model):
    """Includes the centre, starts on an edge, radial rays and rays that graze an edge."""
    edge = model.inner_radius or 0.25
    r = rng.choice([0, rng.uniform(edge, 1), rng.random(), 1 - 1e-7], p=[0.1, 0.5, 0.35, 0.05])
    grazing = -np.sqrt(1 - (edge / max(r, edge)) ** 2) * (1 + rng.choice([-1e-3, 1e-3]))
    mu = rng.choice([rng.uniform(-1, 1), 0, -1, max(grazing, -1)], p=[0.7, 0.05, 0.05, 0.2])
    x = rng.choice([rng.uniform(-5, 5), rng.uniform(-1, 1) * (15 + 2 * abs(model.beta))])
    if len(parts := components_of(model)) > 1:
        x += rng.choice([0, parts[1][0]])
    return r, *np.float32([mu if r > 0 else 1, x, rng.exponential()]).astype(float)


def flight_errors(model, kernel, count, seed):
    """The error of each flight, as the lesser of those in its depth and in its length."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        r, mu, x, tau = start = random_start(rng, model)
        length, x_end, column, escaped = kernel.trace_flight(*start)
        chord = Chord(model, r, mu, x)
        depth = chord.integral(chord.opacity, length)
        if escaped:
            error = max(depth / tau - 1, abs(length - chord.exit))
        else:
            error = abs(depth - tau) / max(tau, length * chord.opacity(length))
            speed = max(abs(chord.flow(0)), abs(chord.flow(length)), abs(model.beta))
            # An end within rounding of a step in the velocity may be on either side of it.
            expected = min(
                (chord.x(length * (1 + d)) for d in (0, 3e-7)), key=lambda x: abs(x - x_end)
            )
            assert x_end == pytest.approx(expected, abs=2e-5 * (1 + speed)), start
        # The length is a float, which matters to a column that begins just before its end.
        rounding = 2e-7 * length * chord.density(length * (1 + 2e-7))
        assert column == pytest.approx(
            chord.integral(chord.density, length), rel=2e-4, abs=rounding
        )
        yield error, start


@every_instruction_set
@pytest.mark.parametrize("name", MODELS)
def test_flights_match_quadrature(name, instruction_set):
    model = Model(**({} if name in GRADED else {"temperature": 1e4}) | MODELS[name])
    kernel = kernel_for(model, instruction_set=instruction_set)
    tolerance = 2e-5 if model.is_uniform_sphere else 1e-3 if name in GRADED else 2e-4
    count = 60
    if len(components_of(model)) > 1:
        tolerance, count = max(tolerance, 2e-4), 20
    for error, start in flight_errors(model, kernel, count, seed=1):
        assert error < tolerance, start


@every_instruction_set
def test_a_photon_that_redshifts_through_the_core_scatters_there(instruction_set):
    model = {"temperature": 1e4, "tau0": 1e4, "v_max": 12845}
    kernel = kernel_for(model, instruction_set=instruction_set)
    _, x, _, escaped = kernel.trace_flight(0, 1, 500, 5)
    assert not escaped and 0 < x < 2
    # The whole line has the depth √π τ0/β = 17.7.
    assert kernel.trace_flight(0, 1, 500, 18)[3]


@every_instruction_set
def test_a_redshift_below_the_resolution_of_x_is_kept(instruction_set):
    model = Model(temperature=1e4, tau0=1e12, v_max=13)
    length, x, *_ = kernel_for(model, instruction_set=instruction_set).trace_flight(0.5, 0, 1, 1)
    assert 1 - x == pytest.approx(model.beta * length, rel=1e-3, abs=0) and length < 1e-11

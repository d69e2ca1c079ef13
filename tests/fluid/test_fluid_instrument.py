"""What the three methods of an instrument share: forms of a state, shapes, routes, and bad input."""

import numpy as np
import pint
import pytest
from chosen_fluids import on_demand, swept

from critvisc import Fluid

CO2, UNITS = on_demand("CO2", scaled=True), pint.UnitRegistry()
SETTINGS = {
    "complex_viscosity": ("frequency", 4e4),
    "decay_rate": ("q", 2e7),
    "layer_viscosity": ("height", 0.01),
}
each_method = pytest.mark.parametrize("method", SETTINGS)


def call(method, *state, fluid=None, times=1, **more):
    name, value = SETTINGS[method]
    return getattr(fluid or CO2(), method)(*state, **{name: value * np.asarray(times)} | more)


@each_method
def test_every_form_of_a_state(method):
    s = CO2().state(304.3, 500)
    expected = call(method, s.T, s.rho)
    assert type(expected) is (complex if method == "complex_viscosity" else float)
    for form in [{"T": s.T}, {"h": s.h}, {"s": s.s}]:
        assert call(method, p=s.p, **form) == pytest.approx(expected, rel=1e-7, abs=0)
    vapour = CO2().state(304, phase="vapour")
    for form in [{"T": 304}, {"p": vapour.p}]:
        assert call(method, phase="vapour", **form) == pytest.approx(
            call(method, 304, vapour.rho), rel=1e-7, abs=0
        )


@each_method
def test_all_arguments_broadcast(method):
    T, rho, times = np.array([304.13, 305]), np.array([400, 467, 520]), np.array([0, 1, 2, 3])
    grid = call(method, T[:, None, None], rho[:, None], times=times)
    assert grid.shape == (2, 3, 4)
    assert grid[0, 1, 2] == pytest.approx(call(method, T[0], rho[1], times=2), rel=1e-10, abs=0)
    assert call(method, [], 400).shape == (0,)
    with pytest.raises(ValueError, match="do not broadcast"):
        call(method, T, 400, times=times)


def test_the_time_factor_broadcasts_too():
    one_loop, measured = CO2().complex_viscosity(304.14, 467, frequency=4e4, A=[1, 2])
    assert measured == pytest.approx(CO2().complex_viscosity(304.14, 467, frequency=4e4), rel=1e-13, abs=0)
    assert measured.real < one_loop.real


@each_method
def test_a_bad_state_raises_alone_and_is_nan_among_others(method):
    with pytest.raises(ValueError, match="two-phase"):
        call(method, 300, 467)
    with pytest.warns(UserWarning, match="2 of 4 states") as caught:
        values = call(method, [300, 305, 20, np.nan], 467)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert np.isnan(values).tolist() == [True, False, True, True]
    assert np.isnan(call(method, 305, 467, times=np.nan))
    assert np.isnan(call(method, 305, 467, times=[1, np.nan])).tolist() == [False, True]


@each_method
@pytest.mark.parametrize("bad", [-1, np.inf, [1, -2], "fast", None, 1j, UNITS("3 kg")])
def test_a_bad_setting_is_refused_by_name(method, bad):
    name, _ = SETTINGS[method]
    with pytest.raises(ValueError, match=f"^{name} .*must be"):
        getattr(CO2(), method)(305, 467, **{name: bad})


@pytest.mark.parametrize("bad", [0, -2, np.inf, "two", None, UNITS("2 s")])
def test_a_bad_time_factor_is_refused(bad):
    with pytest.raises(ValueError, match=r"^A = .* must be a positive"):
        CO2().complex_viscosity(305, 467, frequency=12, A=bad)


def test_an_absurd_height_is_refused():
    with pytest.raises(ValueError, match="from 0 to 10000 m; lengths are in metres"):
        CO2().layer_viscosity(305, 467, height=1e6)


@pytest.mark.parametrize(
    ("method", "quantity"),
    [
        ("complex_viscosity", UNITS("40 kHz")),
        ("complex_viscosity", 2 * np.pi * 4e4 * UNITS("rad/s")),
        ("complex_viscosity", UNITS("2.4e6 rpm")),
        ("decay_rate", UNITS("2e5 / cm")),
        ("layer_viscosity", UNITS("10 mm")),
    ],
)
def test_a_setting_may_carry_its_unit(method, quantity):
    given = call(method, 304.14, 467, **{SETTINGS[method][0]: quantity})
    assert given == pytest.approx(call(method, 304.14, 467), rel=1e-12, abs=0)


@each_method
def test_a_users_background_scales_the_result(method):
    def twice(T, rho):
        return 2e-5 + 0 * rho

    fluid = Fluid("N2O", scaled=True, background=twice)
    values = call(method, fluid.Tc * np.array([1, 1.0001, 1.2]), fluid.rhoc, fluid=fluid)
    assert np.isfinite(values).all()
    if method == "decay_rate":
        assert np.all(np.diff(values) > 0)
    else:
        assert values[0].real > 1.1 * 2e-5 and values[2] == pytest.approx(2e-5, rel=2e-3)


@pytest.mark.parametrize("name", swept())
def test_every_fluid_has_values_at_and_around_its_critical_point(name):
    fluid = Fluid(name, scaled=True)
    T, rho = fluid.Tc * np.array([1, 1, 1.0001, 1.05]), fluid.rhoc * np.array([1, 1.03, 0.99, 0.7])
    background = fluid.background_viscosity(T, rho)
    for method in "complex_viscosity", "layer_viscosity":
        ratio = call(method, T, rho, fluid=fluid).real / background
        assert np.all((ratio > 0.9999) & (ratio < 1.5)) and ratio[0] > 1.03, method
    assert np.all(call("decay_rate", T, rho, fluid=fluid) > 0)

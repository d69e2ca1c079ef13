"""`Fluid.tabulate`: the error it states, what it refuses, and the files it leaves."""

import io
import pickle
import re
import subprocess
import sys
from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest
from chosen_fluids import on_demand
from CoolProp.CoolProp import PropsSI, set_reference_state
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pint import Quantity
from scipy.interpolate import RegularGridInterpolator, make_interp_spline

from critvisc import Fluid, read_measurements

CO2 = on_demand("CO2")
PC, TC = PropsSI("pcrit", "CO2"), PropsSI("Tcrit", "CO2")
P, RANGES = (7.4e6, 20e6), {"T": (290.0, 400.0), "h": (240e3, 550e3)}
PROPERTIES = "density", "cp", "viscosity", "conductivity", "prandtl", "speed_of_sound", "cv"

pytestmark = pytest.mark.filterwarnings("ignore:Linear interpolation in the file")  # many are coarse


@pytest.fixture(scope="module")
def tables():
    return {kind: CO2().tabulate(p=P, **{kind: ends}) for kind, ends in RANGES.items()}


def exact(fluid, name, **state):
    return getattr(fluid.state(**state), name) if name in ("cp", "cv") else getattr(fluid, name)(**state)


def trial_states(fluid, p_range, kind, ends, size=3000):
    """Half anywhere, and half near the critical density, where a table is hardest pressed."""
    random = np.random.default_rng(7)
    p = fluid.pc + np.exp(random.uniform(*np.log(np.subtract(p_range, fluid.pc)), size))
    x = random.uniform(*ends, size)
    rho = fluid.rhoc * random.uniform(0.7, 1.3, size // 2)
    x[: size // 2] = PropsSI(kind.upper(), "P", p[: size // 2], "D", rho, fluid.name)
    return {"p": p, kind: x.clip(*ends)}


def worst_error(table, fluid, states, names=PROPERTIES):
    found = fluid.state(**states)
    known = {"density": found.rho, "cp": found.cp, "cv": found.cv}
    truths = {
        name: known[name] if name in known else exact(fluid, name, T=found.T, rho=found.rho) for name in names
    }
    return max(abs(getattr(table, name)(**states) / truth - 1).max() for name, truth in truths.items())


@pytest.mark.parametrize("kind", RANGES)
def test_the_stated_error_is_the_true_one(tables, kind):
    found = worst_error(tables[kind], CO2(), trial_states(CO2(), P, kind, RANGES[kind]))
    assert tables[kind].error / 2 < found <= tables[kind].error < 1e-3


def test_the_thermodynamics_is_coolprops(tables):
    states = trial_states(CO2(), (7.5e6, 20e6), "T", RANGES["T"], 400)
    for name, key in ("density", "D"), ("cp", "C"), ("cv", "O"), ("speed_of_sound", "A"):
        peer = PropsSI(key, "T", states["T"], "P", states["p"], "CO2")
        assert_allclose(getattr(tables["T"], name)(**states), peer, rtol=1e-3)
    peer = PropsSI("S", "T", states["T"], "P", states["p"], "CO2")
    assert_allclose(tables["T"].entropy(**states), peer, rtol=0, atol=tables["T"].error * 188.9)


def test_the_two_tables_invert_each_other(tables):
    T = np.linspace(300, 380, 50)
    h = tables["T"].enthalpy(T, p=8e6)
    assert_allclose(h, PropsSI("H", "T", T, "P", 8e6, "CO2"), atol=1e-3 * 188.9 * CO2().Tc)
    assert_allclose(tables["h"].temperature(p=8e6, h=h), T, rtol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "rtol"),
    [
        (on_demand("water"), 1e-3),
        (on_demand("helium"), 1e-3),
        (on_demand("ethane"), 1e-4),
        (on_demand("N2", scaled=True), 1e-2),
    ],
    ids=["water", "helium", "ethane", "scaled nitrogen"],
)
def test_other_fluids_and_tolerances(make, rtol):
    fluid = make()
    p, T = (1.002 * fluid.pc, 2 * fluid.pc), (0.9 * fluid.Tc, 1.25 * fluid.Tc)
    table = fluid.tabulate(p=p, T=T, rtol=rtol)
    assert max(table.error, worst_error(table, fluid, trial_states(fluid, p, "T", T))) < rtol


def test_a_table_pickles_though_its_background_does_not():
    fluid = Fluid("N2O", background=lambda T, rho: 1e-5 + 3e-8 * rho)
    table = pickle.loads(pickle.dumps(fluid.tabulate(p=P, T=RANGES["T"])))
    assert worst_error(table, fluid, trial_states(fluid, P, "T", RANGES["T"])) < 1e-3


def test_a_fluid_without_conductivity_has_the_rest(tmp_path):
    fluid, states = Fluid("krypton", background="coolprop"), {"p": 6e6, "T": np.linspace(200, 250, 99)}
    table = fluid.tabulate(p=6e6, T=(200, 250))
    assert worst_error(table, fluid, states, PROPERTIES[:3]) < 1e-3
    with pytest.raises(ValueError, match="no prandtl"):
        table.prandtl(T=210.0)
    with pytest.raises(ValueError, match="OpenFOAM needs a conductivity"):
        table.to_openfoam(tmp_path / "krypton")
    table.to_csv(tmp_path / "krypton.csv", rows=400)
    assert not {"conductivity [W/(m K)]", "Pr [1]"} & set(pd.read_csv(tmp_path / "krypton.csv", comment="#"))


def anywhere_and_on_the_cusp(fluid, asked, size=600):
    """Half of them within a hair of the temperature at which the critical conductivity ends."""
    random, (kind,) = np.random.default_rng(3), asked.keys() - {"p"}
    low, high = np.min(asked["p"]), np.max(asked["p"])
    p = (low * (high / low) ** random.uniform(0, 1, size)).clip(low, high)
    x, half = random.uniform(*asked[kind], size), size // 2
    hair = random.choice([-1, 1], half) * 10 ** random.uniform(-9, -2, half)
    x[:half] = getattr(fluid.state(1.5 * fluid.Tc * (1 + hair), p=p[:half]), kind)
    return {"p": p, kind: x.clip(*asked[kind])}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("N2", {"p": (4e6, 20e6), "T": (100, 300)}),
        ("N2", {"p": (4e6, 20e6), "h": (-50e3, 300e3)}),
        ("CO2", {"p": (7.4e6, 30e6), "T": (230, 1000)}),
        ("H2", {"p": (1.5e6, 30e6), "T": (22, 1000)}),
        ("H2", {"p": (1e5, 9e7), "T": (230, 360)}),
        ("CO2", {"p": (1e3, 30e6), "T": (305, 600)}),
        ("CO2", {"p": (1e5, 7e6), "h": (445e3, 900e3)}),
        ("CO2", {"p": (10, 1e5), "T": (220, 600)}),
        ("CO2", {"p": 7.38e6, "T": (230, 1000)}),
        ("CO2", {"p": PC, "h": (350e3, 700e3)}),
        ("water", {"p": (2e5, 1e8), "T": (273.15, 380)}),
        ("water", {"p": 25e6, "T": (273.15, 1000)}),
        ("MM", {"p": (1e5, 3e6), "T": (525, 570)}),
    ],
    ids=str,
)
def test_any_range_out_of_the_dome_has_the_stated_error(name, asked):
    fluid = Fluid(name)
    table = fluid.tabulate(**asked)
    assert worst_error(table, fluid, anywhere_and_on_the_cusp(fluid, asked)) <= table.error < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("CO2", {"p": (7e6, 7.5e6), "T": (290, 400)}),
        ("CO2", {"p": (1e5, 5e6), "T": (250, 400)}),
        ("CO2", {"p": 6e6, "T": (280, 400)}),
        ("CO2", {"p": PC, "T": (290, 400)}),
        ("N2", {"p": (1e6, 5e6), "h": (-100e3, 200e3)}),
    ],
    ids=str,
)
def test_both_ranges_that_a_refusal_offers_work(name, asked):
    fluid = Fluid(name)
    with pytest.raises(ValueError, match="cannot cross") as refusal:
        fluid.tabulate(**asked)
    denser, thinner = (
        eval(f"dict({call})") for call in re.findall(r"tabulate\((.*?)\) on", str(refusal.value))
    )
    for offered, side in (denser, 1), (thinner, -1):
        for key, ends in asked.items():
            assert np.min(ends) * (1 - 1e-14 * np.sign(np.min(ends))) <= np.min(offered[key])
            assert np.max(offered[key]) <= np.max(ends) * (1 + 1e-14)
        corner = {
            key: np.max(ends) if side * (key == "p") > 0 else np.min(ends) for key, ends in offered.items()
        }
        assert side * (fluid.tabulate(**offered).density(**corner) - fluid.rhoc) > 0


@pytest.mark.parametrize("kind", RANGES)
def test_a_range_may_end_on_the_saturation_line(kind):
    for phase, far in ("liquid", 270.0), ("vapour", 350.0):
        saturated = CO2().state(p=6e6, phase=phase)
        ends = getattr(saturated, kind), getattr(CO2().state(far, p=6e6), kind)
        table = CO2().tabulate(p=6e6, **{kind: sorted(ends)})
        assert table.density(**{kind: ends[0]}) == pytest.approx(saturated.rho, rel=1e-6)


def test_an_isobar_needs_no_pressure_and_takes_no_other(tables):
    table = pickle.loads(pickle.dumps(CO2().tabulate(p=Quantity(76, "bar"), T=(280, 400))))
    assert table.cp(305.0) == table.cp(T=305, p=7.6e6) == table.cp([305.0], p=Quantity(7.6, "MPa"))[0]
    assert table.cp(Quantity(31.85, "degC")) == pytest.approx(
        PropsSI("C", "T", 305, "P", 7.6e6, "CO2"), rel=1e-3
    )
    with pytest.raises(ValueError, match="outside the table, which runs over p = 7600000 Pa"):
        table.cp(305.0, p=7.7e6)
    with pytest.raises(ValueError, match="give T= and p="):
        tables["T"].cp(305.0)


@pytest.mark.parametrize(
    "asked",
    [
        {"p": (1e6, 2e6), "T": (80, 120)},
        pytest.param({"p": 1e6, "h": (430e3, 600e3)}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_heliums_step_is_named_and_the_advice_works(asked):
    below, above = PropsSI("V", "T", [99.9999, 100.0001], "P", 1e6, "Helium")
    helium, step = Fluid("helium", background="coolprop"), abs(above / below - 1)
    with pytest.raises(
        ValueError, match=f"viscosity has a step of {100 * step:.1g} % at .*T = 100 K"
    ) as refusal:
        helium.tabulate(**asked)
    coarse = helium.tabulate(**asked, rtol=float(re.search(r"rtol=(.*)\.$", str(refusal.value))[1]))
    assert coarse.error > step
    assert helium.tabulate(p=asked["p"], T=(80, 99.9)).error < 1e-3


def agree(tables, kind, along_p, along_x):
    p, x = float(np.interp(along_p, (0, 1), P)), float(np.interp(along_x, (0, 1), RANGES[kind]))
    for name in (*PROPERTIES, "temperature", "enthalpy", "entropy"):
        method = getattr(tables[kind], name)
        alone = method(p=p, **{kind: x})
        assert type(alone) is float
        assert_allclose(method(p=[[p], [p]], **{kind: [x] * 3}), np.full((2, 3), alone), rtol=1e-12)


@pytest.mark.parametrize("kind", RANGES)
def test_single_states_and_arrays_agree_at_the_corners_and_inside(tables, kind):
    for along in (0, 0), (0, 1), (1, 0), (1, 1), (0.01, 0.3):
        agree(tables, kind, *along)


@pytest.mark.slow
@given(kind=st.sampled_from(list(RANGES)), along_p=st.floats(0, 1), along_x=st.floats(0, 1))
def test_single_states_and_arrays_agree_up_to_the_edges(tables, kind, along_p, along_x):
    agree(tables, kind, along_p, along_x)


def test_a_state_outside_gets_no_value(tables):
    with pytest.raises(ValueError, match="T = 401 K is outside the table.*290 to 400 K"):
        tables["T"].viscosity(T=401, p=8e6)
    with pytest.warns(UserWarning, match="2 of 4 states") as caught:
        values = tables["T"].viscosity(T=[300, 289.9, 300, np.nan], p=[8e6, 8e6, 7.39e6, 8e6])
    assert len(caught) == 1 and caught[0].filename == __file__
    assert_array_equal(np.isnan(values), [False, True, True, True])
    with pytest.raises(ValueError, match="give h= and p="):
        tables["h"].viscosity(T=300.0, p=8e6)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"p": (7e6, 9e6), "T": (290, 400)}, "cannot cross the two-phase dome"),
        ({"p": (4e6, 5e6), "h": (300e3, 350e3)}, "Hardly any of it stays clear"),
        ({"p": (1e6, 4e6), "h": (435e3, 500e3)}, "dome"),  # which bulges into it between the corners
        ({"p": (PC, 9e6), "T": (290, 400)}, "cannot cross the critical point"),
        ({"p": (7e6, 9e6), "T": (TC, 400)}, "cannot cross"),
        ({"p": (8e6, 1e12), "T": (290, 400)}, "has no value"),
        ({"p": (0, 1e6), "T": (290, 400)}, "must be positive"),
        ({"p": P}, "either T"),
        ({"p": P, **RANGES}, "either T"),
        ({"p": P, "T": (400, 290)}, "low < high"),
        ({"p": (8e6, 9e6, 1e7), "T": (290, 400)}, "must be a range.*or one number"),
        ({"p": 8e6, "T": 300}, "must be a range"),
        ({"p": P, "T": (290, np.nan)}, "must be a range"),
        ({"p": P, "T": (20, 120)}, "has no value"),
        ({"p": P, "T": (290, 400), "rtol": 0}, "between 0 and 1"),
        ({"p": P, "T": (290, 400), "rtol": 1e-12}, "out of reach"),
        ({"p": P, "T": (290, 400), "rtol": 1e-8}, r"out of reach.*is off by .* at p = "),
    ],
)
def test_what_cannot_be_tabulated_is_refused(asked, words):
    with pytest.raises(ValueError, match=words):
        CO2().tabulate(**asked)


def test_pressures_that_look_like_bars_are_remarked_on():
    with pytest.warns(UserWarning, match="8 MPa is 8e6") as caught:
        CO2().tabulate(p=(80, 90), T=(290, 400))
    assert caught[0].filename == __file__


@pytest.mark.slow
def test_a_step_in_a_correlation_is_found_and_refused():
    below, above = PropsSI("L", "T", [190.8966, 190.8968], "P", 4648439.0, "Methane")
    assert below / above > 1.03
    with pytest.raises(ValueError, match=r"out of reach.*T = 190\.\d+ K"):
        Fluid("methane").tabulate(p=(4.645e6, 4.66e6), T=(190.5, 191.5))


def test_the_advised_rtol_works_though_a_step_varies_in_size():
    def stepping(T, rho):
        return (1e-5 + 2e-8 * rho) * (1 + 2e-4 * rho * (T > 250))

    methane, asked = Fluid("methane", background=stepping), {"p": (1e4, 9.2e6), "T": (230, 362)}
    with pytest.raises(ValueError, match="has a step") as refusal:
        methane.tabulate(**asked)
    rtol = float(re.search(r"rtol=(.*)\.$", str(refusal.value))[1])
    table, random = methane.tabulate(**asked, rtol=rtol), np.random.default_rng(0)
    near = {"p": random.uniform(8e6, 9.2e6, 5000), "T": random.uniform(249, 251, 5000)}
    assert 1e-3 < worst_error(table, methane, near, ["viscosity"]) <= table.error < rtol


@pytest.mark.slow
def test_a_pickled_table_answers_alike_without_coolprop(tables, tmp_path):
    (tmp_path / "table").write_bytes(pickle.dumps(tables["h"]))
    code = (
        "import pickle, sys; table = pickle.load(open(sys.argv[1], 'rb')); "
        "print(table.prandtl(p=8e6, h=3.4e5), table.error, 'CoolProp' in sys.modules)"
    )
    said = subprocess.check_output([sys.executable, "-c", code, tmp_path / "table"], text=True)
    assert said.split() == [repr(tables["h"].prandtl(p=8e6, h=3.4e5)), repr(tables["h"].error), "False"]


def test_a_stored_table_of_version_1_opens_and_a_later_one_is_refused(reference):
    table = pickle.loads((reference / "table_v1.pickle").read_bytes())
    T = np.linspace(300, 320, 41)
    assert_allclose(table.density(T, p=8.5e6), PropsSI("D", "T", T, "P", 8.5e6, "CO2"), rtol=table.error)
    assert_allclose(table.viscosity(T, p=8.5e6), CO2().viscosity(T, p=8.5e6), rtol=table.error)
    with pytest.raises(ValueError, match="no speed_of_sound"):
        table.speed_of_sound(T, p=8.5e6)
    assert "reference state: not recorded" in repr(table)
    assert table.error < table.to_modelica(io.StringIO(), rows=400) < 1
    with pytest.raises(ValueError, match="version 3"):
        table.__setstate__(table.__getstate__() | {"version": 3})


@pytest.mark.parametrize("kind", ["T", pytest.param("h", marks=pytest.mark.slow)])
def test_the_export_is_a_rectangle_with_the_error_it_states(tables, kind, tmp_path):
    path = tmp_path / "co2.csv"
    stated = tables[kind].to_csv(path, rows=20_000)
    comments = "".join(line for line in path.read_text("utf-8").splitlines() if line.startswith("#"))
    for words in "version 2", f"{stated:.3g}", f"critvisc {version('critvisc')}", "CarbonDioxide", "1988":
        assert words in comments

    rows = pd.read_csv(path, comment="#")
    column = {"T": "T [K]", "h": "h [J/kg]"}[kind]
    p, x = rows["p [Pa]"].unique(), rows[column].unique()
    assert len(rows) == p.size * x.size <= 20_000
    assert (p[0], p[-1], x[0], x[-1]) == (*P, *RANGES[kind])
    peak = getattr(CO2().state(CO2().pseudocritical_temperature(P[0]), p=P[0]), kind)
    assert np.diff(x)[np.searchsorted(x, peak)] < np.diff(x).max() / 10

    states, found = trial_states(CO2(), P, kind, RANGES[kind]), 0
    for name, heading in zip(PROPERTIES, rows.columns[3:-1], strict=True):
        linear = RegularGridInterpolator((p, x), rows[heading].to_numpy().reshape(p.size, x.size))
        found = max(found, abs(linear((states["p"], states[kind])) / exact(CO2(), name, **states) - 1).max())
    assert stated / 2 < found <= stated


def test_the_reader_takes_the_export(tables, tmp_path):
    tables["h"].to_csv(tmp_path / "co2.csv", rows=900)
    rows = read_measurements(tmp_path / "co2.csv")
    assert_allclose(rows["eta"], CO2().viscosity(rows["T"], p=rows["p"]), rtol=2e-3)
    assert_allclose(rows["conductivity"], CO2().conductivity(rows["T"], rows["rho"]), rtol=5e-2)


def test_a_refused_export_leaves_the_file_alone(tables, tmp_path):
    (tmp_path / "kept.csv").write_text("mine")
    with pytest.raises(ValueError, match="whole number"):
        tables["T"].to_csv(tmp_path / "kept.csv", rows=3)
    assert (tmp_path / "kept.csv").read_text() == "mine"


@pytest.fixture(scope="module")
def coarse_csv(tables):
    """The stated error, and the open file that it was written to."""
    return tables["h"].to_csv(opened := io.StringIO(), rows=100), opened


def test_an_open_file_gets_the_same_text(tables, coarse_csv, tmp_path):
    stated, opened = coarse_csv
    assert stated == tables["h"].to_csv(tmp_path / "co2.csv", rows=100)
    assert opened.getvalue() == (tmp_path / "co2.csv").read_text("utf-8")


def test_a_table_and_its_file_record_the_reference_state(tables, coarse_csv):
    _, opened = coarse_csv
    for text in opened.getvalue(), repr(pickle.loads(pickle.dumps(tables["h"]))):
        found = re.search(r"h = (\S+) J/kg and s = (\S+) J/\(kg K\) at T = (\S+) K and p = (\S+) Pa", text)
        h, s, T, p = map(float, found.groups())
        assert_allclose([h, s], PropsSI(["H", "S"], "T", T, "P", p, "CO2"), rtol=1e-8)


def test_a_table_keeps_its_fluids_reference_state():
    set_reference_state("R134a", "ASHRAE")
    try:
        fluid, (h, s) = Fluid("R134a"), PropsSI(["H", "S"], "T", 380, "P", 5e6, "R134a")
    finally:
        set_reference_state("R134a", "DEF")
    table = fluid.tabulate(p=5e6, h=(h - 2e4, h + 2e4))
    assert_allclose([table.temperature(h=h), table.entropy(h=h)], [380, s], rtol=1e-4)
    assert repr(table).splitlines()[-1] != repr(Fluid("R134a").tabulate(p=5e6, T=(370, 390))).splitlines()[-1]


def test_the_modelica_file_holds_the_grid_of_the_csv_file(tables):
    modelica, csv = io.StringIO(), io.StringIO()
    assert tables["h"].to_modelica(modelica, rows=400) == tables["h"].to_csv(csv, rows=400)
    assert modelica.getvalue().startswith("#1\n")
    rows = pd.read_csv(io.StringIO(csv.getvalue()), comment="#").rename(columns=lambda text: text.split()[0])
    blocks = re.findall(r"double (\w+)\((\d+),(\d+)\)([^d]*)", modelica.getvalue())
    assert {name for name, *_ in blocks} == set(rows) - {"p", "h"}
    for name, height, width, numbers in blocks:
        matrix = np.array(numbers.split(), float).reshape(int(height), int(width))
        grid = rows.pivot(index="p", columns="h", values=name)
        for found, wanted in (
            (matrix[1:, 0], grid.index),
            (matrix[0, 1:], grid.columns),
            (matrix[1:, 1:], grid),
        ):
            assert_allclose(found, wanted, rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "p", "ends"),
    [
        ("CO2", 7.6e6, (280, 400)),
        pytest.param("CO2", 7.4e6, (230, 1000), marks=pytest.mark.slow),
        ("N2", 4e6, (100, 250)),
        pytest.param("water", 25e6, (600, 700), marks=pytest.mark.slow),
    ],
)
def test_the_openfoam_file_has_the_error_and_the_enthalpy_that_it_states(name, p, ends):
    fluid, file = Fluid(name), io.StringIO()
    stated = fluid.tabulate(p=p, T=ends).to_openfoam(file)
    text = file.getvalue()
    for words in "0/p", f"{stated:.3g}", "Reference state: h = ", repr(fluid).splitlines()[0]:
        assert words in text.partition("FoamFile")[0]
    lists = re.findall(r"(\w+)\s+\(\n(.*?)\);", text.partition("FoamFile")[2], re.DOTALL)
    rows = {key: np.array(re.sub("[()]", "", body).split(), float).reshape(-1, 2).T for key, body in lists}
    nodes = rows["Cp"][0]
    assert (
        nodes[0] < min(298.15, ends[0]) and nodes[-1] > max(298.15, ends[1]) and (nodes[1], nodes[-2]) == ends
    )
    assert np.ptp(nodes) / np.diff(nodes).min() <= 1e7  # the size of OpenFOAM's index

    T = np.interp(np.arange(1, nodes.size - 2, 0.21), np.arange(nodes.size), nodes)
    state, linear = fluid.state(T, p=p), {key: np.interp(T, *columns) for key, columns in rows.items()}
    truths = {"rho": state.rho, "Cp": state.cp, "mu": fluid.viscosity(T, state.rho)}
    truths["kappa"] = fluid.conductivity(T, state.rho)
    misses = [linear[key] / truth - 1 for key, truth in truths.items()]
    misses += [linear["kappa"] / linear["Cp"] * state.cp / truths["kappa"] - 1]
    sensible = make_interp_spline(*rows["Cp"], k=1).antiderivative()
    h = sensible(T) - sensible(298.15) + float(re.search(r"add (\S+) J/kg", text)[1])
    misses += [(h - state.h) / np.ptp(state.h)]
    assert stated / 3 < np.abs(misses).max() <= stated
    assert stated < 1e-3 or p < 1.01 * fluid.pc


def test_openfoam_takes_only_an_isobar_over_temperature(tables):
    for table in tables["T"], CO2().tabulate(p=8e6, h=RANGES["h"]):
        with pytest.raises(ValueError, match="over T on one isobar"):
            table.to_openfoam(io.StringIO())

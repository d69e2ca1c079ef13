"""Advice is safe or absent, and nothing that looks like a measurement is dropped without a word."""

import io
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from critvisc import read_measurements

pytestmark = pytest.mark.filterwarnings("error")

CASES = Path(__file__).parent / "cases"
POUND, FOOT, BTU = 0.45359237, 0.3048, 1055.056
PSI = POUND * 9.80665 / 0.0254**2


def read(text, **arguments):
    return read_measurements(text if isinstance(text, Path) else io.StringIO(text), **arguments)


def close(expected):
    return pytest.approx(expected, rel=1e-6, abs=0)


def advice(error):
    """The arguments that a message ends with, or None."""
    _, found, call = str(error).rpartition("add: ")
    return eval(f"dict({call})") if found else None


def refusal(text, cause, **arguments):
    with pytest.raises(ValueError, match=cause) as caught:
        read(text, **arguments)
    return advice(caught.value)


def test_units_in_columns_of_their_own():
    frame = read(CASES / "unit_columns.csv")
    assert frame.iloc[0].to_dict() == close({"T": (210 + 459.67) / 1.8, "p": 700 * PSI, "eta": 25e-6})
    assert frame.attrs["ignored"] == []


@pytest.mark.parametrize(
    "header", ["T,T_unit,k,k_unit", "Temperature,Unit,Conductivity,Unit", "T,,k,", "T,Unit of T,k,k units"]
)
def test_units_that_change_by_row(header):
    frame = read(f"{header}\n212,F,30,mW/(m K)\n100,degC,0.03,W/m/K\n373.15,K,0.03,W/m/K\n")
    assert frame["T"].tolist() == close([373.15] * 3)
    assert frame.conductivity.tolist() == close([0.03] * 3)


def test_uncertainty_follows_a_unit_that_changes_by_row():
    frame = read("T [K],eta,±,unit\n300,20,1,uPa s\n300,0.02,0.001,cP\n")
    assert frame.u_eta.tolist() == close([1e-6, 1e-6])


def test_row_without_its_unit_is_nan():
    with pytest.warns(UserWarning, match="no unit in line 3"):
        frame = read("T [K],p [bar],eta,eta_unit\n300,1,20,uPa s\n300,1,20,\n")
    assert frame.eta.isna().tolist() == [False, True]


def test_table_without_a_property_says_so():
    with pytest.warns(UserWarning, match="has no viscosity"):
        assert list(read(CASES / "no_viscosity_column.csv")) == ["T", "p"]


@pytest.mark.parametrize(
    ("case", "name", "si"),
    [
        ("btu", "conductivity", 0.05 * BTU * 1.8 / 3600 / FOOT),
        ("btu_dropped", "conductivity", 0.05 * BTU * 1.8 / 3600 / FOOT),
        ("lbm_ft_hr", "eta", 0.065 * POUND / FOOT / 3600),
        ("therm_diff", "diffusivity", 3.5e-9),
    ],
)
def test_engineering_headers(case, name, si):
    assert read(CASES / f"{case}.csv")[name][0] == close(si)


def test_vapour_gets_the_density_of_the_vapour():
    with pytest.warns(UserWarning, match='Left out "Liquid Density'):
        assert read(CASES / "vapour_with_two_densities.csv").rho[0] == 268.58


@pytest.mark.parametrize(
    ("density", "viscosity"), [("rho_liq", "eta_vap"), ("ρ'", "η''"), ("rho_L", "Gas viscosity")]
)
def test_density_of_the_other_phase_is_not_used(density, viscosity):
    with pytest.warns(UserWarning, match="does not go with"):
        assert "rho" not in read(f"T [K];{density} [kg/m3];{viscosity} [uPa s]\n300;680;21\n")


@pytest.mark.parametrize(
    "text",
    [
        CASES / "grid.csv",
        "p [MPa] 305 310\n7.4 23.1 20.6\n7.6 40.5 21.4\n",
        "p [MPa],305 K,310 K\n7.4,23.1,20.6\n",
        "T [K],p=1 bar,p=10 bar\n300,23.1,20.6\n",
        "Viscosity in uPa s\np\\T,305,310\n7.4,23.1,20.6\n",
        "p [MPa],T [K],,\n,305,310,315\n7.4,23.1,20.6,20.0\n",
    ],
    ids=ascii,
)
def test_grid_is_called_a_grid(text):
    assert refusal(text, "is a grid.*one column at a time") is None


def test_grid_can_be_read_as_the_message_says():
    with pytest.warns(UserWarning, match="No header names a temperature"):
        frame = read(CASES / "grid.csv", columns={"eta": 1}, units={"eta": "uPa s"})
    assert frame.to_dict("list") == {"p": close([7.4e6, 7.6e6, 8e6]), "eta": close([23.1e-6, 40.5e-6, 50e-6])}


def test_density_too_large_for_kilograms_may_be_molar():
    path = CASES / "molar_density_no_unit.csv"
    assert refusal(path, "may be mol/m3", units={"T": "K"}) is None
    arguments = refusal(path, "mol/m3", fluid="propane", units={"T": "K"})
    assert read(path, fluid="propane", **arguments).rho[0] == pytest.approx(11100 * 0.044096, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T [K],eta [slug/furlong-moon]\n300,20\n", "not a known unit"),
        ("T [K],eta [kg/m3]\n300,20\n", "not a known unit"),
        ("T [K],rho [m3/kg],eta [cP]\n300,0.002,2\n", "not a known unit"),
        ("T [K],p [Mbar],eta [cP]\n300,7500,2\n", "ambiguous"),
        ("T [K],Viscosity Engler\n300,2\n", "no unit"),
        ("T,eta\nGrad,Engler\n300,2\n", "no unit"),
        ("T [K],run\n300,2\n", "No header names"),
        ("T [K],Messwert [mm2/s]\n300,2\n", "No header names"),
        ("# pressure and conductivity\n7.5 0.05\n7.6 0.06\n", "do not match"),
        ("300 7.5 20\n301 7.6 21\n", "no header"),
        ("T [K],eta [cP]\n300,2%\n", "in per cent"),
        ("T [K],eta [cP],eta_unit\n300,2,uP\n", "different units"),
        ("T [K],eta,unit\n300,2,cP\n300,2,cSt\n", "not a known unit"),
        ("T [K],rho,unit,eta [cP]\n300,2,mol/L,1\n300,2,kg/m3,1\n", "different kinds"),
    ],
    ids=ascii,
)
def test_no_advice_is_better_than_a_guess(text, cause):
    assert refusal(text, cause) is None


@pytest.mark.parametrize("remark", ["# viscosity in uP", "Units: T K; eta uP", "# eta [uP], Tc = 304 K"])
def test_unit_in_a_remark_is_the_one_suggested(remark):
    assert refusal(f"{remark}\nT [K],eta\n300,250\n", "uP") == {"units": {"eta": "uP"}}


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        (CASES / "viscosity_without_unit.csv", "Pa s or mPa s"),
        ("T [K],eta\n300,20\n", "mPa s or uPa s or uP"),
        ("T,eta [cP]\n380,2\n", "K or degC or degF"),
        ("T [K],p,eta [cP]\n300,75,2\n", "MPa or bar"),
        ("T [K],rho,eta [cP]\n300,0.8,2\n", "g/cm3 or kg/m3"),
        ("t,eta [cP]\n380,2\n", "degC.*K"),
        ("300 20\n301 21\n", "no header.*columns="),
    ],
    ids=ascii,
)
def test_several_plausible_units_are_listed_and_none_is_offered(text, readings):
    assert refusal(text, readings, fluid="CO2") is None


def test_long_table_is_read_by_its_property_and_unit():
    frame = read("T [K],property,value,unit\n300,thermal conductivity,30,mW/m/K\n")
    assert frame.iloc[0].to_dict() == close({"T": 300, "conductivity": 0.03})


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("k [W/cubit-grad]", 2),
        ("Wärmeleitung [W/(m K)]", 0.1),
        ("Dq [m2/s]", 1e-8),
        ("Thermal conductivity sensor [zork]", 2),
        ("Massa volumica [kg/m3]", 400),
        ("Conductivity", "high"),
        ("Viscosity raw", 3),
    ],
)
def test_column_like_a_property_or_state_is_not_dropped_silently(header, cell):
    with pytest.warns(UserWarning, match="Left out") as caught:
        frame = read(f"T [K],p [bar],eta [cP],{header}\n300,1,2,{cell}\n")
    assert header in str(caught[0].message)
    assert frame.attrs["ignored"] == [header]


# For each quantity: names, its SI value in each phase, and units with their size in SI (None: not a unit).
QUANTITIES = {
    "T": (["T", "Temperature"], (300.0, 300.0), {"K": 1, "R": 1 / 1.8, "Grad": None}),
    "p": (
        ["p", "Pressure"],
        (6.7e6, 6.7e6),
        {"MPa": 1e6, "psia": PSI, "ata": 98066.5, "Mbar": 1e11, "pz": None},
    ),
    "rho": (["rho", "Density"], (680.0, 270.0), {"kg/m3": 1, "lb/ft3": POUND / FOOT**3, "Amagat": None}),
    "eta": (["eta", "Viscosity"], (53e-6, 21e-6), {"uPa s": 1e-6, "uP": 1e-7, "cP": 1e-3, "SUS": None}),
    "conductivity": (["lambda", "Therm. Cond."], (0.08, 0.05), {"mW/m/K": 1e-3, "W/cm/K": 100, "clo": None}),
}
OTHERS = ["Gap [mm]", "Time [s]", "Run", "Tc [K]", "Excess viscosity [cP]", "Speed [m/s]", "Cp [J/(kg K)]"]


@st.composite
def files(draw):
    """A table that states every unit somewhere, and its quantities' true values in each phase."""
    columns, remarks, true = [], [], {}
    for name, (names, values, units) in QUANTITIES.items():
        if name != "T" and draw(st.booleans()):
            continue
        unit = draw(st.sampled_from([*units, *list(units)[:2]]))
        word, place = draw(st.sampled_from(names)), draw(st.sampled_from("[[/curx"))
        phases = (
            [""]
            if name in ("T", "p")
            else draw(st.sampled_from(["", " liq", " vap", " liq, vap", " vap, liq"])).split(",")
        )
        if place in "rx" and (units[unit] is None or len(phases) > 1):
            place = "["
        true[name] = {}
        for phase in phases:
            true[name][phase.strip()] = si = values[phase == " vap"]
            label, number = word + phase, f"{si / (units[unit] or 7.7):.9e}"
            columns += {
                "[": [(f"{label} [{unit}]", number)],
                "/": [(f"{label}/({unit})", number)],
                "c": [(label, f"{number} {unit}")],
                "u": [(label, number), (f"{label} unit", unit)],
                "r": [(label, number)],
                "x": [(f"Messung {len(columns)}{phase} [{unit}]", number)],
            }[place]
            remarks += [f"# {word} in {unit}"] * (place == "r")
    for other in draw(st.lists(st.sampled_from(OTHERS), max_size=2, unique=True)):
        columns.insert(draw(st.sampled_from([0, len(columns)])), (other, "9.15"))
    header, row = (";".join(cells) for cells in zip(*columns, strict=True))
    return "\n".join([*remarks, header, row, row]), true


@pytest.mark.slow
@settings(max_examples=600, deadline=None, derandomize=True)
@given(files())
def test_following_every_suggestion_gives_what_the_file_states(file):
    text, true = file
    arguments = {}
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        for _ in range(3):
            try:
                frame = read(text, **arguments)
                break
            except ValueError as error:
                if advice(error) is None:
                    return
                arguments |= advice(error)
        else:
            pytest.fail(f"The advice does not settle the file: {arguments}")
    assert set(frame) - {"phase"} <= set(true)
    phases = set(frame.get("phase", ()))
    for name, by_phase in true.items():
        if name not in frame:
            assert said or name in arguments["columns"]
            continue
        matching = [
            phase for phase, si in by_phase.items() if np.allclose(frame[name], si, rtol=1e-8, atol=0)
        ]
        assert matching, (name, arguments)
        phases |= {{"liq": "liquid", "vap": "vapour"}[phase] for phase in matching if phase}
    assert len(phases) <= 1, arguments


@pytest.mark.parametrize(
    ("header", "cell", "advice"),
    [
        ("x", "25", "composition in per cent"),
        ("p [bar]", "low", "holds no numbers"),
        ("k [W/cubit]", "0.1", "name or unit is not known"),
        ("rho/rhoc", "0.9", "relative to the critical point"),
        ("molality", "2", "If it is a composition"),
        ("delta eta [cP]", "0.01", "If it is an uncertainty"),
        ("error bar", "0.01", "If it is an uncertainty"),
    ],
)
def test_each_rule_on_a_column_that_is_left_out(header, cell, advice):
    with pytest.warns(UserWarning, match=f'Left out "{re.escape(header)}".*{advice}'):
        frame = read(f"T [K],eta [cP],{header}\n300,0.5,{cell}\n310,0.4,{cell}\n")
    assert list(frame) == ["T", "eta"]


def test_negative_uncertainty_is_not_used():
    with pytest.warns(UserWarning, match="no uncertainty that can be used in line 2"):
        frame = read("T [K],eta [cP],u(eta) [cP]\n300,0.5,-0.01\n310,0.4,0.01\n")
    assert np.isnan(frame.u_eta[0]) and frame.u_eta[1] == close(1e-5)


def test_uncertainty_of_T_goes_with_a_distance_from_Tc():
    assert read("T-Tc [K],u(T) [mK],eta [cP]\n0.1,2,0.5\n").u_dT[0] == close(2e-3)


def test_viscosity_of_the_other_phase_is_not_taken_for_an_uncertainty():
    headers = "T [K],liquid conductivity [W/(m K)],dynamic viscosity vapour [cP],liquid density [kg/m3]"
    with pytest.warns(UserWarning) as caught:
        read(f"{headers}\n300,0.1,0.02,700\n310,0.1,0.02,650\n", columns={"rho": 3})
    assert len(caught) == 1 and "does not go with" in str(caught[0].message)

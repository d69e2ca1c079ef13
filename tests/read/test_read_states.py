"""What a fit needs to know of each row's state: its phase, and the digits that were printed."""

import io
import warnings
from pathlib import Path

import pandas as pd
import pytest

from critvisc import fit, read_measurements
from critvisc._rows.table import resolution

pytestmark = pytest.mark.filterwarnings("error")

CASES = Path(__file__).parent / "cases"


def read(text, **arguments):
    return read_measurements(io.StringIO(text), **arguments)


def phases(text, **arguments):
    frame = read(text, **arguments)
    return frame.phase.fillna("").tolist() if "phase" in frame else None


@pytest.mark.parametrize("labels", [("liquid", "vapor"), ("L", "V"), ("Sat. liq.", "Gas")])
def test_phase_column(labels):
    text = "T [K],phase,eta [uPa s]\n300,{},53\n300,{},21\n310,,20\n".format(*labels)
    assert phases(text) == ["liquid", "vapour", ""]
    assert phases(text, columns={"phase": None}) is None
    assert phases(text.replace("phase", "Zustand"), columns={"phase": "Zustand"}) == ["liquid", "vapour", ""]
    assert phases(text, columns={"phase": "phase"}) == [*labels, ""]  # labels that the user keeps


@pytest.mark.parametrize("label", ["supercritical", "SC", "SCF", "fluid", "Supercritical fluid"])
@pytest.mark.parametrize(
    "header", ["phase", "State", "Fluid phase", "phase_name", "Phase [-]", "Phase (L/V)"]
)
def test_each_label_stands_for_itself(header, label):
    text = f"T [K],p [MPa],eta [uPa s],{header}\n290,10,80,liquid\n310,10,50,{label}\n290,4,16,Gas\n"
    assert phases(text) == ["liquid", label, "vapour"]


@pytest.mark.parametrize(
    "label",
    ["SC", *(pytest.param(word, marks=pytest.mark.slow) for word in ("supercritical", "SCF", "fluid"))],
)
@pytest.mark.parametrize(
    ("header", "columns"), [("phase", None), ("state", {"phase": "state"}), ("Z", {"Z": "phase"})]
)
def test_liquid_rows_stay_liquid_beside_a_supercritical_one(header, columns, label):
    text = (CASES / "phase_with_supercritical.csv").read_text()
    data = read(text.replace("supercritical", label).replace("phase", header), columns=columns)
    with warnings.catch_warnings(action="ignore"):
        result = fit(data, fluid="CO2", free=())
    assert result.rms < 1e-3


def test_label_that_is_no_phase_is_kept_and_named():
    with pytest.warns(UserWarning, match='no phase that is known: "two-phase"'):
        assert phases("T [K],eta [cP],phase\n290,1,L\n300,1,two-phase\n") == ["liquid", "two-phase"]


@pytest.mark.parametrize(
    ("header", "cells"), [("Zustand", "LV"), ("", "LV"), ("phase", "12"), ("Phase", "AB")]
)
def test_what_looks_like_phases_is_not_dropped_silently(header, cells):
    text = "T [K],eta [cP],{}\n290,1,{}\n300,1,{}\n".format(header, *cells)
    with pytest.warns(UserWarning, match='Left out.*columns={"phase": '):
        assert phases(text) is None


@pytest.mark.parametrize("line", ["Liquid", "# sat. vapour", "phase: gas"])
def test_phase_between_the_rows_is_named(line):
    with pytest.warns(UserWarning, match="line 3: a phase"):
        assert phases(f"T [K],eta [cP]\n290,1\n{line}\n300,2\n") is None


def test_column_of_phases_is_found_beside_another_state():
    assert phases("T [K],eta [cP],State,Phase\n290,1,steady,L\n") == ["liquid"]
    assert phases("T [K],eta [cP],model_state,phase\n290,1,saturated liquid,L\n") == ["liquid"]
    assert phases("T [K],eta [cP],State\n290,1,stopped\n291,1,unknown\n") is None


def test_phase_in_the_header():
    assert phases("T [K],Saturated liquid viscosity [uPa s]\n300,53\n") == ["liquid"]
    both = "T [K],eta_liq [uPa s],eta_vap [uPa s]\n300,53,21\n"
    assert phases(both, columns={"eta": "eta_vap"}) == ["vapour"]
    assert phases("T [K],Gas viscosity [uPa s]\n300,15\n") is None  # it may be at any pressure
    assert phases("T [K],p [MPa],Liquid viscosity [uPa s]\n300,6.7,53\n") == ["liquid"]


@pytest.mark.parametrize(
    ("header", "cells", "name", "expected"),
    [
        ("T [K]", ["290", "304.05"], "T", [0.01, 0.01]),
        ("T [K]", ["290.000", "300.000"], "T", [0.001, 0.001]),
        ("T [degF]", ["9.1", "87.9"], "T", [0.1 / 1.8] * 2),
        ("p [MPa]", ["0.51796", "6.266", "7.3773"], "p", [10, 100, 100]),
        ("p [bar]", ["5,18", "73,77"], "p", [1e3, 1e3]),
        ("rho [g/cm3]", ["1.376e-2", "1.178"], "rho", [0.01, 1]),
    ],
)
def test_resolution(header, cells, name, expected):
    other = "T [K]" if name != "T" else "p [bar]"
    frame = read(f"{header}\t{other}\teta [cP]\n" + "".join(f"{cell}\t300\t2\n" for cell in cells))
    assert resolution(frame, name) == pytest.approx(expected)
    assert resolution(frame[1:], name) == pytest.approx(expected[1:])


def test_resolution_of_a_table_made_by_hand_is_zero():
    assert resolution(pd.DataFrame({"T": [300.0]}), "T").tolist() == [0]


@pytest.mark.parametrize(
    ("header", "value"), [("Specific volume [m3/kg]", 0.002), ("Vm [cm3/mol]", 2 * 18.015268)]
)
def test_volume_gives_the_density(header, value):
    frame = read(f"T [K],{header},±,eta [cP]\n300,{value},{value / 100},2\n", fluid="steam")
    assert frame.loc[0, ["rho", "u_rho"]].tolist() == pytest.approx([500, 5])


@pytest.mark.parametrize("fluid", ["steam", "7732-18-5", "XLYOFNOQVPJJNP-UHFFFAOYSA-N"])
def test_molar_density_takes_every_name_of_a_fluid(fluid):
    frame = read("T [K],rho [mol/L],eta [cP]\n650,10.0,0.03\n", fluid=fluid)
    assert frame.rho[0] == pytest.approx(180.15268)
    assert resolution(frame, "rho") == pytest.approx([1.8015268])

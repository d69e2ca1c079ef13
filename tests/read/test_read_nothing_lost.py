"""What the reader leaves out or overrules it says; and each row keeps the number of its line."""

import io
import json
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from critvisc import read_measurements
from critvisc._input.line_numbers import lines_of
from critvisc._read import read_with_notes

pytestmark = pytest.mark.filterwarnings("error")

CASES = Path(__file__).with_name("cases")


def notes_on(text, **arguments):
    return read_with_notes(io.StringIO(text), **arguments)[1]


def beside(header, *cells):
    return "\n".join(
        [f"T [K];eta [cP];{header}", *(f"{300 + at};1.5;{cell}" for at, cell in enumerate(cells))]
    )


def test_a_header_that_is_a_sentence_in_a_comment():
    frame = read_measurements(CASES / "comment_header.txt")
    assert len(frame) == 4 and frame.iloc[0].to_dict() == {"T": 280, "eta": 1.69173e-5}


def test_den_is_a_density():
    frame = read_measurements(CASES / "den_header.csv")
    assert frame.iloc[1].to_dict() == pytest.approx({"T": 310, "rho": 450, "eta": 31.5e-6})


@pytest.mark.parametrize("header", ["Material", "fluid", "Stoff", "what", ""])
def test_a_column_of_fluids_is_noticed_under_any_header(header):
    text = (CASES / "two_fluids.csv").read_text("utf-8").replace("Material", header)
    with pytest.warns(UserWarning, match=r"differs from row to row \(CO2, N2O\)"):
        assert read_measurements(io.StringIO(text)).attrs["unread"] == {header: ["CO2", "N2O"]}


def test_one_row_of_another_fluid_in_a_long_table():
    assert "CO2, argon" in notes_on(beside("what", *["CO2"] * 1500, "argon", *["CO2"] * 1500))[0]


@pytest.mark.parametrize(
    "labels", [["CO2", "carbon dioxide"], ["good", "bad"], [f"R{n}" for n in range(1, 15)]]
)
def test_other_labels_pass(labels):
    assert notes_on(beside("run", *labels)) == []


def test_mole_fractions_under_unknown_headers_are_named_and_the_advice_works():
    with pytest.warns(UserWarning, match="If it is a composition") as caught:
        read_measurements(CASES / "mixture_columns.csv")
    first, second = (str(warning.message) for warning in caught)
    assert 'columns={"x": "MF1"}' in first and '"MF2"' in second
    frame, notes = read_with_notes(CASES / "mixture_columns.csv", columns={"x": "MF1"})
    assert frame.x[0] == 0.95 and 'columns={"x_MF2": "MF2"}' in notes[0] and "on a mixture" in notes[1]
    with pytest.warns(UserWarning, match="on a mixture"):
        both = read_measurements(CASES / "mixture_columns.csv", columns={"x": "MF1", "x_MF2": "MF2"})
    assert both.x_MF2[0] == 0.05


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("y1", 0.1),
        ("M.F.", 0.1),
        ("w/w", 0.1),
        ("yCO2", 0.1),
        ("z_N2", 0.1),
        ("N2", 0.03),
        ("nitrogen [%]", 3),
        ("water content [ppm]", 300),
        ("Partial pressure CO2 [kPa]", 30),
        ("m [mol/kg]", 2),
    ],
)
def test_a_composition_is_never_dropped_in_silence(header, value):
    (note,) = notes_on(beside(header, value, value))
    assert f'Left out "{header}". If it is a composition' in note


@pytest.mark.parametrize(
    ("header", "value"), [("Z", 0.9), ("y [mm]", 0.5), ("year", 1), ("run", 1), ("refractive index", 1.3)]
)
def test_other_numbers_pass(header, value):
    assert notes_on(beside(header, value, value)) == []


@pytest.mark.parametrize(
    ("header", "units", "stated"),
    [
        ("p [MPa]", {"T": "degC"}, '"K"'),
        ("p [MPa]", {"T [K]": "degC"}, '"K"'),
        ("p [MPa]", {"eta": "uPa s"}, '"cP"'),
        ("p [barg]", {"p": "bar"}, '"barg"'),
        ("10^-3 p [kPa]", {"p": "1e2 kPa"}, '"1e+03 kPa"'),
        ("rho [mol/L]", {"rho": "kg/m3"}, '"mol/L"'),
        ("u(eta) [%]", {"u_eta": "cP"}, '"%"'),
        ("U(eta) [%] (k=2)", {"u_eta": "k=1"}, "k=2"),
    ],
)
def test_units_that_contradict_the_header(header, units, stated):
    (note,) = notes_on(beside(header, 1), units=units)
    assert note.startswith("units= gives") and stated in note


@pytest.mark.parametrize(
    ("header", "units", "added", "said"),
    [
        ("gauge pressure", ("barg", "kPag"), [1, 1], "pressure;"),
        ("gauge pressure", ("barg", "kPa"), [1, 1], "pressure;"),
        ("p", ("barg", "kPag"), [1, 1], "pressure;"),
        ("p", ("barg", "kPa"), [1, 0], "pressure in line 2;"),
    ],
)
def test_a_gauge_pressure_gains_one_atmosphere_however_often_the_file_says_so(header, units, added, said):
    text = beside(f"{header};unit", f"1;{units[0]}", f"100;{units[1]}")
    frame, notes = read_with_notes(io.StringIO(text))
    assert frame.p.tolist() == [1e5 + 101325 * count for count in added]
    assert sum(f"is a gauge {said} one standard atmosphere" in note for note in notes) == 1


def test_units_that_contradict_a_column_of_units():
    with pytest.warns(UserWarning, match='"bar" for p, but the file gives "MPa"'):
        frame = read_measurements(io.StringIO(beside("p;unit", "1;bar", "2;MPa")), units={"p": "bar"})
    assert frame.p.tolist() == [1e5, 2e5]


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("p [MPa]", {"T": "kelvin", "eta": "mPa s", "p": "N/mm2"}),
        ("u(T) [degC]", {"u_T": "K"}),
        ("p [MPa]", {"p": "1e6 Pa"}),
        ("p", {"p": "bar"}),
    ],
)
def test_units_that_agree_pass(header, units):
    assert notes_on(beside(header, 1), units=units) == []


def test_a_composition_that_the_user_leaves_out_passes():
    assert notes_on(beside("x", 0.5), columns={"x": None}) == []


def test_a_composition_in_words():
    assert "may give a composition in words" in notes_on(beside("composition", "5 % N2"))[0]
    assert notes_on(beside("mixture", "CO2 + N2"), columns={"mixture": "mixture"}) == []


def test_units_under_another_header_are_named_and_the_advice_works():
    (note,) = notes_on(beside("p [bar];remark", "1;bar", "2;MPa"))
    assert 'Left out "remark", which holds units' in note and '"p unit"' in note
    assert read_measurements(io.StringIO(beside("p;p unit", "1;bar", "2;MPa"))).p.tolist() == [1e5, 2e6]


RUN = "# a title\n\nT [K],eta [cP]\n303,1.5\n302,1.6\nrefilled\n301,1.7\n304,\n\n300,1.8\n"


def test_each_row_keeps_its_line():
    frame, notes = read_with_notes(io.StringIO(RUN))
    assert "line 6" in notes[0] and "line 8" in notes[1]
    pd.testing.assert_index_equal(frame.index, pd.RangeIndex(4))
    assert lines_of(frame).tolist() == [4, 5, 7, 10]
    assert lines_of(frame[frame["T"] < 303].sort_values("T").assign(u_T=0.1)).tolist() == [10, 7, 5]
    assert json.loads(json.dumps(frame.attrs)) == frame.attrs


def test_rows_that_were_numbered_anew_get_no_wrong_line():
    frame, _ = read_with_notes(io.StringIO(RUN))
    assert lines_of(frame.sort_values("T", ignore_index=True)) is None
    assert lines_of(frame[1:].reset_index(drop=True)) is None
    assert lines_of(pd.concat([frame, frame], ignore_index=True)) is None
    assert lines_of(frame.set_index("T")) is None and lines_of(read_measurements(frame)) is None


def test_the_points_of_a_grid_have_the_lines_of_their_rows():
    grid = "p [bar],eta (300 K) [cP],eta (310 K) [cP]\n1,1.5,1.4\n2,1.6,1.45"
    assert lines_of(read_measurements(io.StringIO(grid))).tolist() == [2, 3, 2, 3]


def test_threads_leave_the_warning_filters_alone():
    table = pd.DataFrame({"T [K]": range(300, 340), "eta [cP]": 1.5})
    table.to_excel(workbook := io.BytesIO(), index=False)
    read_measurements(workbook)  # a library may add a filter as it is imported
    before, interval = list(warnings.filters), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            frames = list(pool.map(read_measurements, [io.BytesIO(workbook.getvalue()) for _ in range(16)]))
    finally:
        sys.setswitchinterval(interval)
    assert warnings.filters == before and {len(frame) for frame in frames} == {40}

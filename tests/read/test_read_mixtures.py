"""Mixtures: compositions, grids of temperature and composition, and coexisting liquids."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from critvisc import read_measurements

pytestmark = pytest.mark.filterwarnings("error", "ignore:These are measurements on a mixture")


def read(text, **arguments):
    return read_measurements(io.StringIO(text), **arguments)


@pytest.mark.parametrize(
    "labels", [("upper", "lower"), ("L1", "L2"), ("Liquid I", "Liquid II"), ("water-rich", "amine-rich")]
)
def test_coexisting_liquids_keep_their_labels(labels):
    frame = read("T [K],phase,eta [cP]\n300,{},1\n300,{},2\n310,one phase,1.5\n".format(*labels))
    assert frame.phase.tolist() == [*labels, "one phase"]


def test_coexisting_liquids_of_a_thermoml_record(outside):
    one, first, second, both = (
        read_measurements(outside / "archive/je0502593.xml", sheet=sheet) for sheet in range(2, 6)
    )
    assert "phase" not in one
    assert first.phase.tolist() + second.phase.tolist() == ["liquid 1"] * 8 + ["liquid 2"] * 9
    assert both.phase.tolist() == ["liquid 1"] * 8 + ["liquid 2"] * 9
    assert both.eta.tolist() == [*first.eta, *second.eta]


@pytest.mark.parametrize("header", ["eta_{} [cP]", "Viscosity of the {} phase (cP)"])
def test_coexisting_liquids_side_by_side(header):
    upper, lower = header.format("upper"), header.format("lower")
    text = f"T [K],rho upper [g/cm3],rho lower [g/cm3],{upper},{lower}\n300,0.8,1.6,1,2\n"
    with pytest.raises(ValueError, match="2 columns could be eta"):
        read(text)
    row = read(text, columns={"eta": lower}).iloc[0].to_dict()
    assert row == {"T": 300, "rho": pytest.approx(1600), "eta": 2e-3, "phase": "lower"}


@pytest.mark.parametrize(
    ("header", "cell", "name"),
    [
        ("x", 0.25, "x"),
        ("x1", 0.25, "x_1"),
        ("x₁", 0.25, "x_1"),
        ("$x_1$", 0.25, "x_1"),
        ("x_methanol", 0.25, "x_methanol"),
        ("x(methanol)", 0.25, "x_methanol"),
        ("x (CH3OH)", 0.25, "x_ch3oh"),
        ("x1 [mol/mol]", 0.25, "x_1"),
        ("mole fraction", 0.25, "x"),
        ("Mole fraction of methanol", 0.25, "x_methanol"),
        ("Mole fraction (methanol)", 0.25, "x_methanol"),
        ("methanol mol%", 25, "x_methanol"),
        ("x [mol %]", 25, "x"),
        ("x1 / %", 25, "x_1"),
        ("100 x1", 25, "x_1"),
        ("x", "25 %", "x"),
        ("w", 0.25, "w"),
        ("w2", 0.25, "w_2"),
        ("w [kg/kg]", 0.25, "w"),
        ("mass fraction", 0.25, "w"),
        ("w (wt%)", 25, "w"),
        ("Lutidine, wt. %", 25, "w_lutidine"),
        ("Concentration (mass %)", 25, "w"),
        ("mole percent", 25, "x"),
    ],
)
def test_composition(header, cell, name):
    frame = read(f"T [K];{header};eta [cP]\n300;{cell};2\n")
    assert frame.iloc[0].to_dict() == {"T": 300, "eta": 2e-3, name: 0.25}


def test_uncertainty_of_a_composition():
    frame = read("T [K],x1,u(x1),w [%],u(w) [%],eta [cP]\n300,0.25,0.001,40,0.2,2\n")
    assert frame.loc[0, ["u_x_1", "u_w"]].tolist() == pytest.approx([0.001, 0.002])


def test_per_cent_without_its_sign_is_never_a_fraction():
    text = "T [K],{},eta [cP]\n300,25,2\n"
    with pytest.raises(ValueError, match='per cent.*\n.*units={"x": "%"}'):
        read(text.format("mole fraction"))
    assert read(text.format("mole fraction"), units={"x": "%"}).x[0] == 0.25
    with pytest.warns(UserWarning, match='Left out "x1".*columns={"x": "x1"}, units={"x": "%"}'):
        assert list(read(text.format("x1"))) == ["T", "eta"]
    assert read(text.format("x1"), columns={"x": "x1"}, units={"x": "%"}).x[0] == 0.25


@pytest.mark.parametrize("header", ["Volume fraction", "phi [vol %]", "molality [mol/kg]", "Composition"])
def test_other_measure_of_composition_is_not_dropped_silently(header):
    with pytest.warns(UserWarning, match="Left out.*composition"):
        read(f"T [K],{header},eta [cP]\n300,0.25,2\n")


POINTS = {(293.15, 0.25): 1.5, (293.15, 0.5): 1.75, (298.15, 0.25): 1.25, (298.15, 0.5): 1.375}
BY_X, BY_T = "0.25,1.5,1.25\n0.5,1.75,1.375\n", "293.15,1.5,1.75\n298.15,1.25,1.375\n"
T_HEADS = {"columns": {"T": "heads", "eta": "cells"}, "units": {"T": "K", "eta": "mPa s"}}
X_HEADS = {"columns": {"x_1": "heads", "eta": "cells"}, "units": {"eta": "mPa s"}}
GRIDS = {
    "numbers as heads": ("x1,293.15,298.15\n" + BY_X, T_HEADS),
    "under a title": ("Table 2. Viscosity in mPa s\nx1,293.15,298.15\n" + BY_X, T_HEADS),
    "heads with a unit": ("x1,293.15 K,298.15 K\n" + BY_X, T_HEADS),
    "heads in degrees": ("x1,20 °C,25 °C\n" + BY_X, T_HEADS | {"units": {"eta": "mPa s"}}),
    "heads with a name": ("x1,T/K = 293.15,T/K = 298.15\n" + BY_X, T_HEADS | {"units": {"eta": "cP"}}),
    "two compositions": ("x1,w1,293.15,298.15\n0.25,0.1,1.5,1.25\n0.5,0.3,1.75,1.375\n", T_HEADS),
    "compositions as heads": ("T/K,0.25,0.5\n" + BY_T, X_HEADS),
    "named compositions": ("T/K,x1 = 0.25,x1 = 0.5\n" + BY_T, X_HEADS),
    "state above the heads": ("x1,T/K,\n,293.15,298.15\n" + BY_X, T_HEADS),
    "property above numbers": ("x1,η/mPa s,\n,293.15,298.15\n" + BY_X, T_HEADS),
    "property above the heads": ("x1,η/mPa s,\n,T = 293.15 K,T = 298.15 K\n" + BY_X, None),
    "values in the headers": ("x1,eta (293.15 K) [cP],eta (298.15 K) [cP]\n" + BY_X, None),
    "values after the units": ("x1,η/mPa s at 20 °C,η/mPa s at 25 °C\n" + BY_X, None),
    "compositions in the headers": ("T/K,eta (x1=0.25) [cP],eta (x1=0.5) [cP]\n" + BY_T, None),
    "blocks of one composition": (
        "T/K,eta/cP\nx1 = 0.25\n293.15,1.5\n298.15,1.25\nx1 = 0.5\n293.15,1.75\n298.15,1.375\n",
        None,
    ),
}


def points(frame):
    return dict(zip(zip(frame["T"].round(9), frame.x_1, strict=True), frame.eta * 1e3, strict=True))


@pytest.mark.parametrize(
    ("layout", "dialect"),
    [
        pytest.param(layout, dialect, marks=pytest.mark.slow if at % 3 and dialect != "commas" else ())
        for at, layout in enumerate(GRIDS)
        for dialect in ("commas", "decimal commas", "workbook")
    ],
)
def test_grid_is_read_or_refused_with_advice_that_works(layout, dialect):
    text, arguments = GRIDS[layout]
    source = io.StringIO(text if dialect == "commas" else re.sub(r"\.(?=\d)", ",", text.replace(",", ";")))
    if dialect == "workbook":
        book, source = openpyxl.Workbook(), io.BytesIO()
        for line in text.splitlines():
            book.active.append(
                [float(c) if re.fullmatch(r"[\d.]+", c) else c or None for c in line.split(",")]
            )
        book.save(source)
    if arguments:
        with pytest.raises(ValueError, match='is a grid.*"heads".*"cells"'):
            read_measurements(source)
    assert points(read_measurements(source, **arguments or {})) == pytest.approx(POINTS)


def test_grid_parted_by_blanks_or_pivoted():
    assert points(read("x1 293.15 298.15\n" + BY_X.replace(",", " "), **T_HEADS)) == pytest.approx(POINTS)
    pivoted = pd.Series(POINTS).rename_axis(["T", "x1"]).unstack("T")
    assert points(read_measurements(pivoted, **T_HEADS)) == pytest.approx(POINTS)


def test_grid_of_two_quantities_with_an_empty_place():
    frame = read("x1,rho [g/cm3],,eta [cP],\n,293 K,298 K,293 K,298 K\n0.25,0.9,0.8,2,1\n0.5,0.7,-,3,-\n")
    assert frame[["T", "x_1", "rho", "eta"]].to_numpy() == pytest.approx(
        np.array([[293, 0.25, 900, 2e-3], [293, 0.5, 700, 3e-3], [298, 0.25, 800, 1e-3]])
    )


def test_grids_that_cannot_be_told_apart_are_refused():
    with pytest.raises(ValueError, match="several grids"):
        read("x1,293 K,298 K,293 K,298 K\n0.25,0.9,0.8,2,1\n", **T_HEADS)


def test_constants_of_a_fit_are_no_composition():
    assert list(read("# x_eta = 0.068\n# x_c = 0.4\nT [K],eta [cP]\n300,2\n")) == ["T", "eta"]


@pytest.mark.parametrize(
    ("record", "sheet", "name", "rows", "compositions"),
    [
        ("j.fluid.2014.10.013", 2, "x_methanol", 64, 16),
        ("j.fluid.2013.07.060", 1, "x_perfluorohexane", 23, 7),
    ],
)
def test_grids_of_thermoml_records(outside, record, sheet, name, rows, compositions):
    frame = read_measurements(outside / f"archive/{record}.xml", sheet=sheet, columns={"rho": None})
    assert (len(frame), frame[name].nunique(), "phase" in frame) == (rows, compositions, False)


@pytest.mark.parametrize(
    "text",
    [
        "run,T [K],eta [cP],\nA,300,2,\nB,310,1,\n",
        "run,T [K],eta [cP],,\nA,300,2,,304.1\nB,310,1,,\n",
        "T [K],eta [cP],1,2\n300,2,5,6\n310,1,5,6\n",
        "T [K],eta [0.001 Pa s],p [0.1 MPa]\n300,2,5\n310,1,5\n",
    ],
)
def test_ordinary_table_is_no_grid(text):
    assert read(text)[["T", "eta"]].to_dict("list") == {"T": [300, 310], "eta": [2e-3, 1e-3]}

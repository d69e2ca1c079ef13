"""Files as people save them give the clean file's result, or a message that names the cause."""

import io
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from critvisc import read_measurements
from critvisc._paths import DATA

pytestmark = pytest.mark.filterwarnings("error")

# Made-up numbers.
CLEAN = "T [°C],p [kPa],eta [µPa s]\n31.25,7412.5,33.125\n-1.5,7500,34.5\n32.125,17650.25,36.75\n"
HEAD, *BODY = CLEAN.splitlines(keepends=True)
ROWS = "".join(BODY)
EXPECTED = pd.DataFrame(
    {"T": [304.4, 271.65, 305.275], "p": [7412500, 7.5e6, 17650250], "eta": [33.125e-6, 34.5e-6, 36.75e-6]}
)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BLANKS = ROWS.replace(",", " ")


def read(content, **arguments):
    return read_measurements(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **arguments
    )


def check(frame, expected=EXPECTED):
    pd.testing.assert_frame_equal(frame, expected, rtol=1e-12, atol=0, check_exact=False, check_dtype=False)


def workbook(percent=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in percent:
            sheet[cell].number_format = "0.0%"
    book.save(content := io.BytesIO())
    return content.getvalue()


CELLS = [HEAD.strip().split(","), *([float(cell) for cell in row.split(",")] for row in BODY)]
ENCODINGS = "utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252 cp1250 cp1251 cp850 cp437 mac_roman"
SAME = {
    **{encoding: CLEAN.encode(encoding) for encoding in ENCODINGS.split()},
    **{page: CLEAN.replace("µ", "μ").replace("°C", "℃").encode(page) for page in ("gbk", "cp932")},
    "encoded twice": CLEAN.encode().decode("cp1252"),
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n")},
    **{
        f"delimiter {mark!r}": CLEAN.replace(",", mark)
        for mark in ("\t", ";", " , ", " ", "    ", "\t\t", " | ")
    },
    "upper case": CLEAN.upper(),
    "lower case": CLEAN.lower(),
    "decimal commas": GERMAN,
    "decimal commas, tabs": GERMAN.replace(";", "\t"),
    "decimal commas, blanks": GERMAN.replace(";", "  "),
    "decimal commas, quoted": "".join('"' + line.replace(";", '","') + '"\n' for line in GERMAN.splitlines()),
    "separator line": "sep=;\n" + GERMAN,
    "digit groups": GERMAN.replace("7412", "7.412").replace("7500", "7.500").replace("17650", "17.650"),
    "thin spaces": CLEAN.replace("17650", "17\u202f650"),
    "number spellings": CLEAN.replace("-1.5", "−1.5").replace("7500", "7.5D+03").replace("34.5", "3.45×10¹"),
    "titles": 'Run 7, 5" cell\nOperator:,A,Year:,2024,Day:,3\nTemperature,300\n\n' + CLEAN,
    "title that names the quantities": "Temperature, pressure, viscosity\n" + CLEAN,
    "title over blanks": "Table 2 from run 14 of 2024\nTc = 304.13 K pc = 7.377 MPa\n"
    + CLEAN.replace(",", " "),
    "comments": "# T, p, eta\n"
    + HEAD
    + BODY[0]
    + "# refilled, then waited\n"
    + BODY[1]
    + BODY[2]
    + "% end\n",
    "header in a comment": "# " + CLEAN,
    "header in a comment, blanks": "# carbon dioxide\n# " + CLEAN.replace(",", " "),
    "header with blanks, rows with tabs": HEAD.replace(",", " ") + ROWS.replace(",", "\t"),
    "tabs and blanks mixed": HEAD.replace(",", " ") + BLANKS.replace(" ", "\t", 3),
    "words over blanks": "Temperature (deg C) Pressure (kPa) Dynamic viscosity (uPa s)\n" + BLANKS,
    "strokes over blanks": "t/°C p / kPa 10^6 eta/Pa s\n" + BLANKS,
    "comment after a row": CLEAN.replace("34.5", "34.5 # again"),
    "units row": "T,p,eta\n°C,kPa,µPa s\n" + ROWS,
    "units row in brackets, blanks": "T p eta\n(°C) (kPa) (µPa s)\n" + BLANKS,
    "units row, blanks": "T p eta\ndegC kPa uPa s\n" + BLANKS,
    "units row in a comment": "# T,p,eta\n# [°C],[kPa],[µPa s]\n" + ROWS,
    "units twice": HEAD + "°C,kPa,µPa s\n" + ROWS,
    "names, then symbols": "Temperature,Pressure,Viscosity\nt (°C),p (kPa),η (µPa s)\n" + ROWS,
    "names, symbols, units": "Temperature,Pressure,Viscosity\nt,p,η\n°C,kPa,µPa s\n" + ROWS,
    "power of ten in its own row": "T,p,eta\n°C,kPa,Pa s\n,,x10^-6\n" + ROWS,
    "header cells of two lines": '"T\n[°C]","p\n[kPa]","eta\n[µPa s]"\n' + ROWS,
    "empty rows and columns": ",,,,,\n"
    + "".join(f",{line.replace(',', ',,', 1)},\n,,,,,\n" for line in CLEAN.split("\n")),
    "remarks of several words": HEAD.replace(",", " ").strip() + " Ref\n" + BLANKS.replace("\n", " run 7\n"),
    "commas in brackets": CLEAN.replace("[µPa s]", "(exp, µPa s)"),
    "header wrapped over rows": "T,,Dynamic,Excess\n,Pressure,viscosity,viscosity\n°C,kPa,µPa s,cP\n"
    + ROWS.replace("\n", ",1\n"),
    "digit groups, quoted": CLEAN.replace("7412.5", '"7,412.5"').replace("7500", '"7,500"'),
    "repeated header": HEAD + BODY[0] + "\n" + HEAD + BODY[1] + BODY[2],
    "ditto marks": HEAD.strip() + ",note\n" + ROWS.replace("\n", ',"\n'),
    "markdown": "|" + (HEAD + "---,---,---\n" + ROWS).replace(",", " | ").replace("\n", "|\n|")[:-1],
    "latex": "\\begin{tabular}{ccc}\n" + CLEAN.replace(",", " & ").replace("\n", " \\\\\n\\hline\n"),
    "xlsx": workbook(run=[["Title"], [], *([None, *row] for row in CELLS)]),
    "xlsx of text": workbook(run=[line.split(";") for line in GERMAN.splitlines()]),
    "xlsx with constants beside": workbook(run=[[*row, None, "Tc", 304.1, 7377] for row in CELLS]),
    "xlsx after an empty sheet": workbook(empty=[], run=CELLS),
}


@pytest.mark.parametrize("variant", SAME)
def test_same_result_as_the_clean_file(variant):
    check(read(SAME[variant]))


@pytest.mark.parametrize(("table", "rows"), [(1, 79), (2, 43)])
def test_bundled_tables(table, rows):
    path = DATA / f"n2_zozulya_table{table}.csv"
    frame, raw = read_measurements(path), pd.read_csv(path)
    assert len(frame) == rows
    si = {"T [K]": 1, "P [kgf/cm2]": 98066.5, "rho [g/cm3]": 1e3, "eta [uP]": 1e-7}
    check(frame, (raw[list(si)] * pd.Series(si)).set_axis(["T", "p", "rho", "eta"], axis=1))
    assert frame.attrs["columns"]["eta"] == {"header": "eta [uP]", "unit": "uP"}


@pytest.mark.parametrize("page", ["cp1251", "cp866", "koi8_r"])
@pytest.mark.parametrize(
    "header", ["Температура, °С;Давление, кПа;Вязкость, мкПа*с", "Температура (°C);p (kPa);Вязкость (uPa s)"]
)
def test_cyrillic_header(page, header):
    content = (header + GERMAN[GERMAN.index("\n") :]).encode(page)
    check(read(content, columns=dict(zip(["T", "p", "eta"], header.split(";"), strict=True))))


def test_table_for_a_solver_is_read_back():
    frame = read(
        "# CO2, 1988 model, rtol 1e-3\n# p from 7.4e6, 2e7 Pa, in 41, 60 steps\n"
        "T [K],p [Pa],h [J/kg],rho [kg/m3],cp [J/(kg K)],eta [Pa s],conductivity [W/(m K)],Pr [1]\n"
        "308.0,8000000.0,349000.5,435.25,33000.1,3.05e-05,0.085,11.8\n"
    )
    assert frame.iloc[0].to_dict() == {
        "T": 308,
        "p": 8e6,
        "rho": 435.25,
        "eta": 3.05e-5,
        "conductivity": 0.085,
    }
    assert frame.attrs["ignored"] == ["h [J/kg]", "cp [J/(kg K)]", "Pr [1]"]


def test_upload_can_be_read_twice():
    upload = io.BytesIO(CLEAN.encode())
    check(read_measurements(upload))
    check(read_measurements(upload))


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("cell refilled", "line 3: no numbers"),
        ("#30.0,7000,31.0", "line 3: commented out"),
        ("30,5,7000,31,2", "line 3: not the 3 cells"),
        ("mean,7000,31.0", "line 3: a summary"),
        ("30.0,,", "line 3: too few numbers"),
    ],
)
def test_skipped_row_is_named(line, warning):
    with pytest.warns(UserWarning) as caught:
        check(read(HEAD + BODY[0] + line + "\n" + BODY[1] + BODY[2]))
    assert any(warning in str(entry.message) for entry in caught)


def test_short_row_between_blanks_is_not_shifted():
    with pytest.warns(UserWarning, match="line 5: not the 3 cells"):
        check(read(CLEAN.replace(",", " ") + "30.0    31.0\n"))


@pytest.mark.parametrize("cell", ["", "n/a", "#DIV/0!", "33.1*", "inf", "-999", "0", "1e999", "9" * 400])
def test_bad_cell_is_nan_and_named(cell):
    with pytest.warns(UserWarning, match="line 2"):
        frame = read(CLEAN.replace("33.125", cell))
    check(frame, EXPECTED.assign(eta=[np.nan, 34.5e-6, 36.75e-6]))


@pytest.mark.parametrize("second", ["T [K],p [MPa],eta [cP]", "K,MPa,cP", "a,b,c"])
def test_rows_under_another_header_are_not_mixed_in(second):
    with pytest.warns(UserWarning, match="lines 6-7"):
        check(read(f"{CLEAN}{second}\n300,1,2\n301,1,2\n"))


def test_second_table_can_be_chosen():
    frame = read(f"{CLEAN}\nT [K],eta [cP]\n300,2\n", sheet=1)
    assert frame.to_dict("list") == {"T": [300], "eta": [pytest.approx(2e-3)]}


@pytest.mark.parametrize("delimiter", [",", " ", "\t"])
def test_isotherm_headings_give_the_temperature(delimiter):
    head = "p/MPa,eta/cP\n"
    text = f"T = 300 K\n{head}1,2\n2,3\n\n# T = 310.5 K\n1,4\nT = 320 K\n{head}1,5\n"
    assert read(text.replace(",", delimiter))["T"].tolist() == [300, 300, 310.5, 320]


def test_unclear_heading_ends_the_isotherm():
    with pytest.warns(UserWarning, match="line [45]"):
        assert read("T = 300 K\np/MPa,eta/cP\n1,2\nT=310\n1,3\n")["T"].isna().tolist() == [False, True]


def test_point_between_semicolons_is_announced():
    with pytest.warns(UserWarning, match="101.325"):
        assert read("T [K];p [kPa];eta [cP]\n300;101.325;2\n").p[0] == pytest.approx(101325)


def test_uncertainty_in_the_cell():
    assert read("T [K],eta [cP],u(eta) [cP]\n300,2,±0.1\n").u_eta[0] == pytest.approx(1e-4)
    frame = read("T [K];eta [cP]\n300,10(5);2,0 ± 0,1\n301,1(2);4,0 +/- 1 %\n")
    check(
        frame,
        pd.DataFrame({"T": [300.1, 301.1], "eta": [2e-3, 4e-3], "u_T": [0.05, 0.2], "u_eta": [1e-4, 4e-5]}),
    )


def test_kinematic_viscosity_with_density_gives_the_dynamic_one():
    frame = read("T [K],rho [g/cm3],u(rho) [%],nu [cSt],u(nu) [%]\n300,0.8,0.3,2,0.4\n")
    assert frame.loc[0, ["nu", "eta", "u_eta"]].tolist() == pytest.approx([2e-6, 1.6e-3, 0.005 * 1.6e-3])


def test_molar_density():
    text = "T [K],rho [mol/L],u(rho) [%],eta [uPa s]\n305,10,1,30\n"
    with pytest.raises(ValueError, match="molar density.*fluid="):
        read(text)
    assert read(text, fluid="co2").loc[0, ["rho", "u_rho"]].tolist() == pytest.approx(
        [440.1, 4.401], rel=1e-4
    )
    with pytest.raises(ValueError, match="no fluid 'tea'"):
        read(text, fluid="tea")
    with pytest.raises(ValueError, match="mixture"):
        read("T [K],rho [mol/L],x1,eta [uPa s]\n305,10,0.5,30\n", fluid="CO2")


TWO_PHASES = "T [K],rho_liq [kg/m3],rho_vap [kg/m3],eta_vap [uPa s],eta_liq [uPa s]\n300,680,270,21,53\n"


@pytest.mark.parametrize(
    ("text", "cause", "row"),
    [
        (TWO_PHASES, "2 columns could be eta", {"T": 300, "rho": 680, "eta": 53e-6}),
        ("T [K],eta [cP],T [K],eta [cP]\n300,2,310,3\n", "position 3", {"T": 300, "eta": 2e-3}),
        ("Θ [K],Вязкость [cP]\n300,2\n", "No header names", {"T": 300, "eta": 2e-3}),
        ("T [K]\teta [cP]\n300\t1,234\n", "decimal=", {"T": 300, "eta": 1.234e-3}),
        ('T [K],p [kPa],eta [cP]\n300.5,"7,500",2\n', "line 2", {"T": 300.5, "p": 7.5e6, "eta": 2e-3}),
        (
            "T [K],eta [cP],u(eta) [%],u(eta) [cP]\n300,2,1,0.5\n",
            "uncertainty",
            {"T": 300, "eta": 2e-3, "u_eta": 2e-5},
        ),
    ],
)
def test_doubt_names_the_cause_and_an_argument_that_works(text, cause, row):
    with pytest.raises(ValueError, match=cause) as caught:
        read(text)
    advice = eval(f"dict({str(caught.value).rpartition('add: ')[2]})")
    assert read(text, **advice).iloc[0].to_dict() == pytest.approx(row)


def test_table_without_a_header_is_read_by_position():
    frame = read("300 20\n301 21\n", columns={"T": 0, "eta": 1}, units={"T": "K", "eta": "uPa s"})
    assert frame.iloc[0].to_dict() == pytest.approx({"T": 300, "eta": 2e-5})


def test_choosing_one_vapour_column_chooses_the_others():
    assert read(TWO_PHASES, columns={"eta": "eta_vap"}).iloc[0].tolist() == pytest.approx([300, 270, 21e-6])


def test_columns_that_agree_are_no_doubt():
    assert read("T [K],t [degC],eta [cP]\n300.15,27,2\n")["T"].tolist() == [300.15]


def test_ways_to_write_the_arguments():
    text = "A,B,C,run\n" + ROWS.replace("\n", ",x\n")
    units = {"temperature": "degC", "B": "kPa", "eta": "1e-6 Pa s"}
    check(read(text, columns={"T": 0, "B": "p", "viscosity": "c"}, units=units))
    check(
        read(text, columns={"T": "A", "p": "B", "eta": "C", "run": "run"}, units=units),
        EXPECTED.assign(run="x"),
    )


def test_several_fluids_in_one_table():
    with pytest.warns(UserWarning, match="Ar, N2"):
        read("Fluid,T [K],eta [uPa s]\nN2,300,18\nAr,300,23\n")


def test_default_sheet_is_the_first_with_data():
    content = workbook(notes=[["Year", "Points"], [2020, 12]], first=CELLS, second=CELLS[:2])
    with pytest.warns(UserWarning, match='(?s)Read "first".*"second"'):
        check(read(content))
    for sheet in ("Second", 2):
        check(read(content, sheet=sheet), EXPECTED[:1])


@pytest.mark.parametrize("header", ["u(eta)", "u(eta) [%]"])
def test_cells_formatted_as_per_cent(header):
    content = workbook(["C2"], run=[["T [K]", "eta [cP]", header], [300, 2, 0.005]])
    assert read(content).u_eta[0] == pytest.approx(1e-5)


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        ("", {}, "no table"),
        (HEAD, {}, "no table"),
        ("T/K,293,298\neta/cP,1.0,0.9\n", {}, "Transpose"),
        (CLEAN.replace(".", ",").replace("7500", "7500,0"), {}, "semicolons"),
        ("T [K],p [bar],eta\n300,1,2 cP\n", {"columns": {"eta": 2}}, "2 cP"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), {}, r"\.xls "),
        (b"PK\x03\x04 cut short", {}, "damaged"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), {}, "not a text table"),
        ('{"T": [300, 301], "eta": [1, 2]}', {}, "is JSON"),
        ("[\n[300, 1, 2],\n[301, 2, 3]\n]", {}, "is JSON"),
        ('[{"T": 300, "eta": 1}]', {}, "is JSON"),
        ('{"T": 300, "eta": 1}\n{"T": 301, "eta": 2}', {}, "JSON is damaged"),
        (CLEAN, {"sheet": "other"}, "sheet=0"),
        (CLEAN, {"columns": {"eta": "visc"}}, "the table has"),
        (CLEAN, {"columns": {"etta": "p"}}, "the table has"),
        (CLEAN, {"columns": {"etta": 2}}, "unknown name"),
        (CLEAN, {"columns": ["T", "p"]}, "dictionaries"),
        (CLEAN, {"units": {"rho": "g/cm3"}}, "not among the columns"),
        (CLEAN, {"units": {"eta": "furlong"}}, "not a known unit"),
        (CLEAN, {"decimal": ";"}, "decimal must be"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_refusal(content, arguments, message):
    with pytest.raises(ValueError, match=message):
        read(content, **arguments)


def test_size_limit(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(ValueError, match="50 MB"):
        read_measurements(path)
    with path.open("rb") as file, pytest.raises(ValueError, match="50 MB"):
        read_measurements(file)
    packed = io.BytesIO(SAME["xlsx"])
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.write(path, "xl/padding.xml")
    with pytest.raises(ValueError, match="unpacked workbook.*50 MB"):
        read_measurements(packed)


EDITS = st.lists(
    st.tuples(st.integers(0, len(CLEAN)), st.sampled_from([*'\n\t ,;"#()[]/^%-±e1', "u(", "10^"]))
)


def check_damaged(edits):
    text = CLEAN
    for at, insert in edits:
        text = text[:at] + insert + text[at:]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        try:
            frame = read(text)
        except ValueError as error:
            assert str(error)[0].isupper() or "decimal=" in str(error)  # ours, not an internal one
        else:
            assert len(frame) and not np.isinf(frame.to_numpy()).any()


@pytest.mark.parametrize("edits", [[(2, "(")], [(7, "10^")], [(30, '"')], [(32, "e"), (40, ";")]])
def test_slip_gives_finite_numbers_or_a_message(edits):
    check_damaged(edits)


@pytest.mark.slow
@given(EDITS)
def test_damaged_file_gives_finite_numbers_or_a_message(edits):
    check_damaged(edits)

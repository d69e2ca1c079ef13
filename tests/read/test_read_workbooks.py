"""Workbooks of each kind, written by other libraries."""

import io
import os
import re
import subprocess
import sys
import zipfile

import odfdo
import openpyxl
import pytest
import xlwt

from critvisc import read_measurements

pytestmark = pytest.mark.filterwarnings("error")

RUN = [["T [K]", "eta [cP]"], [300, 2.125], [310, 1.5]]
OLD = [["T [K]", "eta [cP]"], [200, 9.5]]
NAME_ON_NO_SHEET = '<definedName name="gone" localSheetId="7">run!A1</definedName>'


class Percent(float):
    """A number in a cell that shows it in per cent."""


def is_formula(value):
    return isinstance(value, str) and value.startswith("=")


def xlsx(sheets, hidden=(), percent="0.0%", touch=lambda sheet: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row, 1):
                sheet.cell(r, c, value).number_format = percent if isinstance(value, Percent) else "General"
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        touch(sheet)
    book.save(content := io.BytesIO())
    return content


def xls(sheets, hidden=(), percent="0.0%"):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                style = xlwt.easyxf(num_format_str=percent if isinstance(value, Percent) else "General")
                sheet.write(r, c, xlwt.Formula(value[1:]) if is_formula(value) else value, style)
        sheet.visibility = int(name in hidden)
    book.save(content := io.BytesIO())
    return content


def ods(sheets, hidden=(), touch=lambda table: None):
    def cell(value):
        if is_formula(value):
            return odfdo.Cell(formula=f"of:{value}")
        return (
            odfdo.Cell(float(value), cell_type="percentage")
            if isinstance(value, Percent)
            else odfdo.Cell(value)
        )

    document = odfdo.Document("spreadsheet")
    document.body.clear()
    for name, rows in sheets.items():
        table = odfdo.Table(name)
        for values in rows:
            row = odfdo.Row()
            row.extend_cells(map(cell, values))
            table.append_row(row)
        touch(table)
        document.body.append(table)
        document.set_table_displayed(name, name not in hidden)
    document.save(content := io.BytesIO())
    return content


every_kind = pytest.mark.parametrize("write", [xlsx, xls, ods])


@every_kind
def test_values(write):
    frame = read_measurements(write({"run": [["Title"], [], *([None, *row] for row in RUN)]}))
    assert frame.to_dict("list") == {"T": [300, 310], "eta": pytest.approx([2.125e-3, 1.5e-3])}


@every_kind
def test_hidden_sheet_is_read_only_when_asked_for(write):
    content = write({"old": OLD, "run": RUN}, hidden=["old"])
    with pytest.warns(UserWarning, match='(?s)Read "run".*sheet=0: "old".*hidden'):
        assert read_measurements(content)["T"].tolist() == [300, 310]
    assert read_measurements(content, sheet=0)["T"].tolist() == [200]


@every_kind
def test_formulas_without_a_value_are_named(write):
    rows = [["T [K]", "eta [cP]", "rho [kg/m3]"], [300, 2, "=A2*2"], [310, 1.5, "=A3*2"]]
    with pytest.warns(
        UserWarning, match=r'Column C, "rho \[kg/m3\]", has formulas with no saved value in rows 2-3'
    ):
        assert list(read_measurements(write({"run": rows}))) == ["T", "eta"]
    with pytest.raises(ValueError, match="formulas with no saved value"):
        read_measurements(write({"run": [row[::2] for row in rows]}))


def test_formula_gives_its_saved_value():
    rows = [["T [K]", "eta [cP]", "note"], [300, "=1+1", '=""']]
    saved = io.BytesIO()
    with zipfile.ZipFile(xlsx({"run": rows})) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b'r="C2"', b'r="C2" t="str"')
            new.writestr(name, part.replace(b"1+1</f>", b"1+1</f><v>2</v>"))
    assert read_measurements(saved).eta.tolist() == [2e-3]


@every_kind
@pytest.mark.parametrize("header", ["u(eta)", "u_r(eta)", "100 u_r(eta)", "u(eta) [%]"])
def test_per_cent_is_applied_once(write, header):
    content = write({"run": [["T [K]", "eta [cP]", header], [300, 2, Percent(0.005)]]})
    assert read_measurements(content).u_eta[0] == pytest.approx(1e-5)


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize("number_format", ["0.0_%", '0.0"%"', "0.0\\%"])
def test_per_cent_sign_that_does_not_scale(write, number_format):
    content = write(
        {"run": [["T [K]", "eta [cP]", "u(eta) [%]"], [300, 2, Percent(0.5)]]}, percent=number_format
    )
    assert read_measurements(content).u_eta[0] == pytest.approx(1e-5)


def test_formatting_out_to_the_last_column():
    def paint(sheet):
        for row in range(1, 402):
            sheet[f"XFD{row}"].number_format = "0.00"

    assert len(read_measurements(xlsx({"run": RUN[:1] + RUN[1:] * 200}, touch=paint))) == 400


def test_repeated_cells_and_rows_of_an_ods():
    def repeat(table):
        for cell, times in ((odfdo.Cell(5, repeated=2), 3), (odfdo.Cell(repeated=16384), 1_000_000)):
            row = odfdo.Row(repeated=times)
            row.append_cell(cell)
            table.append_row(row)

    assert read_measurements(ods({"run": RUN}, touch=repeat))["T"].tolist() == [300, 310, 5, 5, 5]


def test_ods_that_repeats_a_value_without_end_is_refused(monkeypatch):
    def repeat(table):
        row = odfdo.Row(repeated=1_000_000)
        row.append_cell(odfdo.Cell(5, repeated=1000))
        table.append_row(row)

    monkeypatch.setattr("critvisc._read.workbooks._MAX_CELLS", 10_000)
    with pytest.raises(ValueError, match="more than 10000 cells"):
        read_measurements(ods({"run": RUN}, touch=repeat))


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize("date", [20240115, -1e9, 45306])
def test_number_in_a_date_cell_of_an_unused_column(write, date):
    rows = [["T [K]", "eta [cP]", "day"], [300, 2, Percent(date)]]
    frame = read_measurements(write({"run": rows}, percent="yyyy-mm-dd"))
    assert frame.to_dict("list") == {"T": [300], "eta": [2e-3]}


def rewritten(content, *changes):
    """A zipped workbook with some bytes replaced in all its parts."""
    with (
        zipfile.ZipFile(content) as old,
        zipfile.ZipFile(new := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for name in old.namelist():
            part = old.read(name)
            for before, after in changes:
                part = part.replace(before, after)
            archive.writestr(name, part)
    return new


def test_strict_open_xml():
    usual, strict = b"schemas.openxmlformats.org/", b"purl.oclc.org/ooxml/"
    content = rewritten(
        xlsx({"run": RUN}),
        *(
            (usual + part + b"/2006/", strict + part + b"/")
            for part in (b"spreadsheetml", b"officeDocument", b"drawingml")
        ),
        (b"<workbook ", b'<workbook conformance="strict" '),
    )
    assert strict in zipfile.ZipFile(content).read("xl/worksheets/sheet1.xml")
    assert read_measurements(content).eta.tolist() == pytest.approx([2.125e-3, 1.5e-3])


def repeated(cell, times):
    row = odfdo.Row(repeated=times)
    row.append_cell(cell)
    return ods({"run": RUN}, touch=lambda table: table.append_row(row)).getvalue()


def oversized():
    """Small or quickly made files that would fill the memory."""
    long, many = (
        {"run": RUN + [["word " * 6000] * 200] * 10},
        "<NumValues><nVarValue>300.15</nVarValue></NumValues>",
    )
    blanks = (b"<text:p>gap", b'<text:p>gap<text:s text:c="4000000000"/>')
    return {
        "long row.ods": repeated(odfdo.Cell("word " * 600), 1_000_000),
        "many cells.ods": repeated(odfdo.Cell(5, repeated=1000), 1_000_000),
        "blanks.ods": rewritten(ods({"run": [*RUN, ["gap"]]}), blanks).getvalue(),
        "shared string.xls": xls(long).getvalue(),
        "record.xml": f"<DataReport>{many * 900_000}</DataReport>".encode(),
        "record.json": b'{"Compound": [' + b'{"nVarValue": 300.15},' * 2_100_000 + b"0]}",
        "short tags.xml": b"<DataReport>" + b"<a/>" * 3_500_000 + b"</DataReport>",
        "short values.json": b'{"Compound": [' + b"0," * 7_000_000 + b"0]}",
    }


CAPPED = """
import pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from critvisc import read_measurements
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        read_measurements(path)
    except ValueError as error:
        print(path.name, error, sep="|")
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_oversized_files_are_refused_for_their_size_under_a_cap_of_2_gb(tmp_path):
    for name, content in (files := oversized()).items():
        (tmp_path / name).write_bytes(content)
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, tmp_path], capture_output=True, text=True, env=one_thread
    )
    said = dict(line.split("|") for line in done.stdout.splitlines())
    assert said.keys() == files.keys(), done.stderr
    for name, message in said.items():
        assert "large" in message and "smaller file" in message and "password" not in message, name


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        ("worksheets/sheet1", "</worksheet>", '<extLst><ext uri="{unknown}"/></extLst></worksheet>'),
        ("styles", "<cellStyles.*</cellStyles>", ""),
        ("workbook", "<definedNames ?/>", f"<definedNames>{NAME_ON_NO_SHEET}</definedNames>"),
    ],
)
def test_what_holds_no_data_gives_no_warning(part, old, new):
    with zipfile.ZipFile(xlsx({"run": RUN})) as plain, zipfile.ZipFile(odd := io.BytesIO(), "w") as changed:
        for name in plain.namelist():
            text = plain.read(name).decode()
            changed.writestr(name, re.sub(old, new, text) if name == f"xl/{part}.xml" else text)
    with pytest.warns(UserWarning):
        openpyxl.load_workbook(odd)
    assert read_measurements(odd)["T"].tolist() == [300, 310]


def test_a_list_of_worksheets():
    book = xlsx({"run": RUN, "old": [["t [degC]", "eta [cP]", "p [bar]"], [25, 9.5, 2]]})
    with pytest.warns(UserWarning, match='sheet="run" has no p'):
        frame = read_measurements(book, sheet=["run", 1])
    assert frame["T"].tolist() == [300, 310, 298.15] and frame.p.fillna(0).tolist() == [0, 0, 2e5]
    assert "T" not in frame.attrs["printed"] and "lines" not in frame.attrs
    for wrong, said in [([], "a list of them"), ([0, None], "a list of them"), ([0, "run"], "twice")]:
        with pytest.raises(ValueError, match=said):
            read_measurements(book, sheet=wrong)

"""Long files, whose lines are split together, against the numbers that were written."""

import io
import tracemalloc

import numpy as np
import pytest

from critvisc import read_measurements
from critvisc._read import lines

pytestmark = pytest.mark.filterwarnings("error")

RANDOM = np.random.default_rng(0)
VALUES = np.column_stack([RANDOM.uniform(-20, 40, 600), 10 ** RANDOM.uniform(-6, 2, 600)]).round(7)
VALUES[::7, 0] = VALUES[::7, 0].round()
FORMS = {
    "commas": "{:.9g},{:.9g}",
    "padded": "{:14.9g} , {:14.9g}",
    "aligned": "{:14.9g} {:14.9g}",
    "remarks": "{:.9g} {:.9g} as found",
    "runs of tabs": "{:.9g}\t\t{:.9g}",
    "quoted": '"{:.9g}","{:.9g}","a, b"',
    "remarks of two lines": '{:.9g},{:.9g},"one\ntwo"',
    "decimal commas": "{:.9g};{:.9g}",
    "latex": "{:.9g} & {:.9g} \\\\",
}
HEADERS = {"aligned": "T/degC p/MPa", "remarks": "T/degC p/MPa note", "runs of tabs": "T/degC\tp/MPa"}


@pytest.mark.parametrize("piece", [1000, 500_000])
@pytest.mark.parametrize("form", FORMS)
def test_rows_keep_their_values_and_order(form, piece, monkeypatch):
    monkeypatch.setattr(lines, "_PIECE", piece)
    body = "\r\n".join(FORMS[form].format(*row) for row in VALUES)
    header = HEADERS.get(
        form, FORMS[form].replace(":.9g", "").replace(":14.9g", "").format("T/degC", "p/MPa")
    )
    text = f"{header}\r\n{body.replace('.', ',') if form == 'decimal commas' else body}"
    frame = read_measurements(io.StringIO(text), columns={"eta": None})
    np.testing.assert_allclose(frame, VALUES * [1, 1e6] + [273.15, 0], rtol=1e-12)


def test_odd_rows_deep_in_a_file_are_named(monkeypatch):
    monkeypatch.setattr(lines, "_PIECE", 1000)
    rows = ["T [K],p [bar],eta [cP]"] + ["300.5,1,2.5"] * 999
    rows[499], rows[699], rows[899] = "300.5,1,n/a", "refilled", "300.5,1,2.5 ± 0.1"
    with pytest.warns(UserWarning) as caught:
        frame = read_measurements(io.StringIO("\n".join(rows)))
    assert sorted(str(entry.message) for entry in caught) == [
        '"eta [cP]" has no number in line 500 ("n/a").',
        "Skipped line 700: no numbers.",
    ]
    assert frame.u_eta.dropna().to_dict() == {897: pytest.approx(1e-4)}


def test_blank_lines_take_no_memory():
    table = "T [K],eta [cP]\n300,2\n"
    read_measurements(io.StringIO(table))
    upload = io.BytesIO(table.encode() + b"\n" * 3_000_000 + b"301,3\n")
    tracemalloc.start()
    try:
        assert read_measurements(upload)["T"].tolist() == [300, 301]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100e6

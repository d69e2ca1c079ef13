"""Notebook 05 draws a reader's own measurements on the 1988 paper's figures."""

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient

from critvisc import carbon_dioxide
from critvisc._paths import NOTEBOOKS
from critvisc.workbook._plotted import RECORD


def figures(notebook):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    records = (output.get("data", {}).get(RECORD, {}) for output in outputs)
    return {record["name"]: record for record in records if record.get("kind") == "figure"}


@pytest.mark.slow
@pytest.mark.parametrize("by", ["rho [kg/m3]", "p [Pa]"])
def test_the_co2_notebook_overlays_a_readers_file(by, tmp_path, monkeypatch):
    monkeypatch.setenv("CRITVISC_EXPORT", str(tmp_path))
    state, model = carbon_dioxide.state(304.35, np.array([400.0, 500.0])), carbon_dioxide.Model1988()
    made_up = {
        "T [K]": 304.35,
        by: getattr(state, by.split()[0]),
        "viscosity [Pa s]": state.background_viscosity + 1e-6,
        "thermal conductivity [W/(m K)]": model.conductivity(state),
    }
    pd.DataFrame(made_up).to_csv(tmp_path / "mine.csv", index=False)
    notebook = nbformat.read(NOTEBOOKS / "05_carbon_dioxide.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    cells[0].source = "YOUR_FILE = 'mine.csv'"
    notebook.cells = cells[: 1 + next(i for i, cell in enumerate(cells) if "olchowy1988_fig2" in cell.source)]
    drawn = figures(NotebookClient(notebook).execute(cwd=str(tmp_path)))

    def yours(figure, label="your file"):
        (curve,) = (v for k, v in drawn[figure]["curves"].items() if label in k and k.endswith("y"))
        return np.array(curve.split(":")[1].split(), float)

    assert np.exp(yours("olchowy1988_fig1")) == pytest.approx(
        model.conductivity(state) / (state.rho * state.cp), rel=1e-4
    )
    assert yours("olchowy1988_fig2") == pytest.approx([10, 10], rel=1e-4)
    download = pd.read_csv(tmp_path / "olchowy1988_fig2.csv")
    offsets = download.groupby("label").y_offset.unique()
    assert offsets["measured, your file, less (11)"] == offsets["1988 theory (9), 304.35 K"] == [10]

    scaled = carbon_dioxide.state(state.T, state.rho, scaled=True)
    assert np.exp(yours("olchowy1988_fig1", "by the scaled")) == pytest.approx(
        model.conductivity(state) / (scaled.rho * scaled.cp), rel=1e-4, abs=0
    )
    assert yours("co2_conductivity") == pytest.approx(1e3 * model.conductivity(state), rel=1e-4)

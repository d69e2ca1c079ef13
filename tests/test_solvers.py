"""The exported tables in the real programs: OpenFOAM, OpenModelica and TESPy.

The first two are looked for on the path, and then where .ci/run installs them: in $CRITVISC_SOLVERS, or else
in ~/.cache/critvisc-solvers.
"""

import json
import os
import re
import runpy
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from chosen_fluids import on_demand
from CoolProp.CoolProp import PropsSI
from examples import ROOT, python_blocks, succeed
from numpy.testing import assert_allclose

from critvisc.workbook import saved_run

pytestmark = pytest.mark.slow

SCRIPT = ROOT / "examples" / "heated_pipe" / "heated_pipe.py"
pipe = SimpleNamespace(**runpy.run_path(str(SCRIPT)))
CO2, P = on_demand("CO2"), 7.6e6


def installed(patch, name, program):
    """Put a solver on the path; its folder if it is ours, and None if it was there already."""
    if shutil.which(program):
        return None
    folder = Path(os.environ.get("CRITVISC_SOLVERS") or Path.home() / ".cache" / "critvisc-solvers") / name
    if not (folder / "bin" / program).exists():
        reason = f"needs {program} on PATH or in {folder / 'bin'}; docs/tables.md says how to install it"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    patch.setenv("PATH", str(folder / "bin"), prepend=os.pathsep)
    return folder


@pytest.fixture
def openfoam(monkeypatch):
    if folder := installed(monkeypatch, "openfoam", "rhoSimpleFoam"):
        monkeypatch.setenv("WM_PROJECT_DIR", str(folder))
        monkeypatch.setenv("FOAM_ETC", str(folder / "etc"))


@pytest.fixture
def openmodelica(monkeypatch):
    """The commands to start a script with: conda-forge's omc looks for its compiler in the wrong place."""
    installed(monkeypatch, "modelica", "omc")
    compilers = Path(shutil.which("omc")).parent.glob("*-conda-*-cc")
    return "".join(f'setCompiler("{path}");' for path in compilers)


def errors_in_openfoam(solution):
    """Of the solver's own fields, against the fluid at the solver's temperatures."""
    T = pipe.field(solution, "T")
    state = CO2().state(T, p=P)
    assert T.min() < CO2().pseudocritical_temperature(P) < T.max()
    truths = {
        "thermo:rho": state.rho,
        "thermo:mu": CO2().viscosity(T, state.rho),
        "thermo:alpha": CO2().conductivity(T, state.rho) / state.cp,
    }
    errors = {name: abs(pipe.field(solution, name) / truth - 1).max() for name, truth in truths.items()}
    header = (solution.parent / "constant" / "thermophysicalProperties").read_text("utf-8")
    h = pipe.field(solution, "h") + float(re.search(r"add (\S+) J/kg", header)[1])
    errors["h"] = abs(h - state.h).max() / np.ptp(state.h)
    return errors | {"energy": abs(pipe.energy_imbalance(solution, CO2(), P))}


def case_with(text, folder):
    shutil.copytree(SCRIPT.parent / "case", folder)
    (folder / "constant" / "thermophysicalProperties").write_text(text, "utf-8")
    return folder


@pytest.fixture
def exported(tmp_path):
    CO2().tabulate(p=P, T=(280, 400)).to_openfoam(tmp_path / "table")
    return (tmp_path / "table").read_text("utf-8")


def test_the_example_runs_and_openfoam_has_the_fluids_values(openfoam, tmp_path):
    said = succeed(sys.executable, SCRIPT, "pipe", cwd=tmp_path).stdout
    errors = errors_in_openfoam(Path(re.search("The fields are in (.*)", said)[1]))
    print(errors)
    assert max(errors.values()) < 1e-3


def test_a_coarse_even_table_fails_each_of_those_checks(openfoam, exported, tmp_path):
    state = CO2().state(T := np.arange(280.0, 401.0), p=P)
    columns = {
        "rho": state.rho,
        "Cp": state.cp,
        "mu": CO2().viscosity(T, p=P),
        "kappa": CO2().conductivity(T, p=P),
    }
    for keyword, values in columns.items():
        rows = " ".join(f"({at} {value})" for at, value in zip(T, values, strict=True))
        exported, count = re.subn(rf"\b{keyword}\s+\(\n[^;]*;", f"{keyword} ({rows});", exported)
        assert count == 1
    errors = errors_in_openfoam(pipe.solve(case_with(exported, tmp_path / "case")))
    print(errors)
    assert min(errors.values()) > 1e-2


def test_the_real_pressure_loses_heat_as_the_file_warns(openfoam, exported, tmp_path):
    case = case_with(exported, tmp_path / "case")
    # So large a p also raises the rounding in the residuals.
    edits = ("0/p", "1000;", f"{P};"), ("system/fvSolution", "p 1e-5; h 1e-7", "p 1e-4; h 1e-6")
    for name, old, new in edits:
        (case / name).write_text((case / name).read_text().replace(old, new))
    solution = pipe.solve(case)
    lost = -pipe.energy_imbalance(solution, CO2(), P)
    print(lost, pipe.field(solution, "T", "wall").max())
    assert lost > 0.1


def test_the_saved_run_is_what_openfoam_gives_today(openfoam):
    saved, fresh = saved_run("heated_pipe"), json.loads(json.dumps(pipe.comparison()))
    assert saved.keys() == fresh.keys() and saved["runs"].keys() == fresh["runs"].keys()
    for key in saved.keys() - {"runs", "made_with"}:
        assert_allclose(fresh[key], saved[key], rtol=1e-4, err_msg=key)
    for name, run in fresh["runs"].items():
        assert_allclose(run["wall_T"], saved["runs"][name]["wall_T"], rtol=0, atol=0.005)
        assert run["pressure_drop"] == pytest.approx(saved["runs"][name]["pressure_drop"], rel=1e-4)
        assert abs(run["energy_imbalance"]) < 1e-3


def test_the_saved_errors_of_bicubic_are_todays(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    fresh = runpy.run_path(str(ROOT / "benchmarks" / "tables.py"))["bicubic_errors"]()
    saved = saved_run("bicubic_errors")
    assert (fresh["h"], fresh["p"]) == (saved["h"], saved["p"])
    for name, percent in fresh["percent"].items():
        assert_allclose(percent, saved["percent"][name], rtol=0.02, atol=2e-4, err_msg=name)


# conda-forge's OpenModelica lacks the standard library, but has the C code behind its CombiTable2Ds.
MODEL = """
model Cooler
  class Table
    extends ExternalObject;
    function constructor
      input String name;
      input Real unused[:, :] = fill(0.0, 0, 2);
      output Table table;
      external "C" table = ModelicaStandardTables_CombiTable2D_init2(
        "FILE", name, unused, size(unused, 1), size(unused, 2), 1, 1, 0)
        annotation(Library={"ModelicaStandardTables", "ModelicaIO", "ModelicaMatIO", "zlib"});
    end constructor;
    function destructor
      input Table table;
      external "C" ModelicaStandardTables_CombiTable2D_close(table);
    end destructor;
  end Table;

  function at
    input Table table;
    input Real u1, u2;
    output Real y;
    external "C" y = ModelicaStandardTables_CombiTable2D_getValue(table, u1, u2);
  end at;

  Real p = PRESSURE, h = 480e3 - 220e3 * time;
  LOOKUPS
end Cooler;
"""


@pytest.mark.parametrize(
    ("p", "along_the_cooler"),
    [((7.5e6, 10e6), "7.6e6 - 0.1e6 * time"), (7.55e6, "7.55e6")],
    ids=["grid", "isobar"],
)
def test_openmodelica_reads_every_table_to_the_stated_error(openmodelica, p, along_the_cooler, tmp_path):
    stated = CO2().tabulate(p=p, h=(250e3, 500e3)).to_modelica(tmp_path / "co2.txt")
    names = re.findall(r"^double (\w+)", (tmp_path / "co2.txt").read_text("utf-8"), re.MULTILINE)
    lookups = (f'parameter Table of_{x} = Table("{x}"); Real {x} = at(of_{x}, p, h);' for x in names)
    model = MODEL.replace("FILE", (tmp_path / "co2.txt").as_posix()).replace("PRESSURE", along_the_cooler)
    (tmp_path / "Cooler.mo").write_text(model.replace("LOOKUPS", "\n  ".join(lookups)))
    simulate = 'simulate(Cooler, numberOfIntervals=997, outputFormat="csv"); getErrorString();'
    (tmp_path / "run.mos").write_text(f'{openmodelica} loadFile("Cooler.mo"); getErrorString(); {simulate}')
    said = succeed("omc", "run.mos", cwd=tmp_path).stdout
    assert "finished successfully" in said, said

    rows = pd.read_csv(tmp_path / "Cooler_res.csv")
    state = CO2().state(p=rows.get("p", p), h=rows["h"])
    methods = {
        "eta": "viscosity",
        "conductivity": "conductivity",
        "Pr": "prandtl",
        "speed_of_sound": "speed_of_sound",
    }
    truths = {name: getattr(CO2(), method)(state.T, state.rho) for name, method in methods.items()}
    truths |= {name: getattr(state, name) for name in ("T", "rho", "cp", "cv")}
    errors = {name: abs(rows[name] / truth - 1).max() for name, truth in truths.items()}
    errors["entropy"] = abs(rows["entropy"] - state.s).max() / 188.9
    print(stated, errors)
    assert errors.keys() == set(names) and len(rows) > 997
    assert max(errors.values()) <= min(stated, 1e-3)


def test_the_tespy_recipe_puts_our_viscosity_into_the_network():
    (recipe,) = (
        code for code in python_blocks((ROOT / "docs" / "tables.md").read_text("utf-8")) if "tespy" in code
    )
    exec(recipe, ours := {})
    exec(recipe.replace('{"CO2": CritviscWrapper}', '{"CO2": CoolPropWrapper}'), plain := {})
    assert ours["network"].converged and plain["network"].converged

    ends = ours["inlet"], ours["outlet"]
    p, h = np.array([[end.p.val_SI, end.h.val_SI] for end in ends]).T
    viscosity = CO2().viscosity(p=p, h=h)
    assert_allclose([end.calc_viscosity() for end in ends], viscosity, rtol=1e-9)
    # In turbulent flow the friction goes about as the viscosity to the power 0.2.
    enhancement = viscosity.mean() / PropsSI("V", "P", p, "H", h, "CO2").mean()
    rise = ours["tube"].dp.val_SI / plain["tube"].dp.val_SI
    assert enhancement > 1.01 and enhancement**0.1 < rise < enhancement**0.25

    engine = ours["CritviscWrapper"]("CO2")
    assert engine.viscosity_pQ(7e6, 1) == CO2().viscosity(p=7e6, phase="vapour")
    assert engine.viscosity_pT(8e6, 308) == CO2().viscosity(308, p=8e6)
    assert engine.conductivity_pT(8e6, 308) == CO2().conductivity(308, p=8e6)
    assert engine.conductivity_ph(8e6, 340e3) == CO2().conductivity(p=8e6, h=340e3)

"""Record what a release promises: its public names and signatures, a spread of results, and stored files.

Run it once, with that release installed: python tests/released/record_release.py FOLDER
`test_released.py` then holds every later version to each such folder. A record is never written again.
"""

import inspect
import json
import pickle
import re
import shutil
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

import critvisc
import critvisc.datasets
import critvisc_core as core
from critvisc import Fluid, Mixture, carbon_dioxide, fit, fitting, gravity, linear_model, nitrogen, steam
from critvisc._datasets.catalogue import SETS
from critvisc._paths import NOTEBOOKS

MODULES = ["critvisc", "critvisc_core"] + [
    f"critvisc.{path.stem}" for path in sorted(Path(critvisc.__file__).parent.glob("[a-z]*"))
]
# Objects that only a call returns, whose members are public all the same.
RETURNED = [
    "Fluid('CO2').state(310, 400)",
    "critvisc.solve_mode_coupling(10)",
    "Fluid('CO2').tabulate(p=(9e6, 10e6), T=(330, 340))",
]
STATES = "T=f.Tc * np.array([1.0001, 1.003, 1.02, 1.1, 1.3]), rho=f.rhoc * np.array([1, 0.8, 1.25, 0.4, 1.7])"
VARIANTS = [
    "'CO2', scaled=True",
    "'CO2', model='1981'",
    "'CO2', conductivity_model='1988', qd_inv=0.23e-9",
    "'Nitrogen', model='1988'",
    "'Xenon', scaled=True",
    "'Methane', conductivity_model='simplified'",
    "'SF6', qc_inv=2e-9, qd_inv=0.6e-9, x_eta=0.065, conductivity_qd_inv=0.4e-9, R_D=1.05",
    "'N2O', background=own_background",
    "'Ethane', background='coolprop'",
    "'R125', conductivity_model='1988'",
    "'CO2', background='estimate'",
    "'Helium', background='estimate', model='1981'",
    "'Krypton', background='coolprop'",
    "'Xenon', eos='crossover'",
    "'CO2', eos='crossover'",
    "'Water', eos='crossover', model='1988'",
]
OTHER_RESULTS = [
    "Fluid('CO2').viscosity([280, 305, 350], p=[6e6, 7.6e6, 20e6])",
    "Fluid('Water').conductivity([400, 640], phase='liquid')",
    "Fluid('R134a').density([300, 374], phase='vapour')",
    "Fluid('Nitrogen').saturation_densities([80, 126])",
    "Fluid('Helium').dilute_viscosity([5, 300])",
    "Fluid('R23').coolprop_viscosity(300, 500)",
    "core.viscosity_crossover([0.01, 3, 1e4], [0.02, 30, np.inf])",
    "core.olchowy_sengers([0.5, 21], 0.017, 0.0085, 0.011)",
    "core.omega_zero(1.8, 0.064, 0.57, 0.44, [0.5, 1.5])",
    "core.invert_viscometer(35.281, 31.178, 0.04129)",
    "core.kim_pak_viscosity(1.01, [0.7, 1.3], 1.74)",
    "core.alekhin_crossover([1e-4, 1e-2], 0.03, 0.056, 0.62)",
    "critvisc.solve_mode_coupling(100).diffusivity([0, 1, 10])",
    "nitrogen.fit_set()[['T', 'rho', 'eta']].sum()",
    "nitrogen.Model1981().layer_viscosity(126.21, [280, 311], 5e-3)",
    "steam.viscosity({'T': [648.0, 660.0], 'rho': [322.0, 250.0]})",
    "carbon_dioxide.Model1988().conductivity(carbon_dioxide.state([304.25, 308], [467.6, 400]))",
    "gravity.density_profile(linear_model.LinearModel(0.35, 1.19, 1.82, 0.075), 1e-4, 0, 5e-6, [-0.5, 0.2])",
    "critvisc.read_measurements(fitting.EXAMPLE)[['T', 'p', 'rho', 'eta']].sum()",
    "Fluid('CO2').viscosity(p=[6e6, 7.6e6, 20e6], h=[2.2e5, 3.3e5, 4.5e5])",
    "Fluid('Water').prandtl(p=[1e5, 23e6], s=[500, 4400])",
    "Fluid('CO2').density(p=[2e6, 7.3e6], phase='vapour')",
    "Fluid('CO2').pseudocritical_temperature([7.4e6, 8e6, 12e6])",
    "(s := Fluid('R134a').state([300, 380], p=[1e6, 5e6])).h + s.s",
    "critvisc.datasets.score(nitrogen.table2(), 'N2')",
    "Fluid('CO2').speed_of_sound(rho=[100, 467.6, 900], u=[4.2e5, 3.3e5, 2.1e5])",
    "(s := Fluid('Water').state(p=[1e5, 23e6], h=[3e5, 2e6])).cp + s.cv + s.u",
    "abs(Fluid('Xenon', scaled=True).complex_viscosity([289.734, 290], 1103, frequency=[[12], [4e4]]))",
    "Fluid('CO2').decay_rate([304.2, 310], 467.6, q=[[1e5], [2e7]])",
    "Fluid('N2', scaled=True).layer_viscosity([126.193, 127], 313.3, height=5e-3)",
    "Fluid('N2O').dilute_conductivity([250, 500])",
    "core.viscosity_ratio(2.0, [0.054, 0.068])",
    "Fluid('CO2').viscosity(np.linspace(305, 900, 3000), np.linspace(460, 5, 3000))[::300]",
    "Fluid('CO2').conductivity(np.linspace(225, 1000, 3000), p=3e7)[::300]",
    "(s := Fluid('CO2').state(rho=[50, 400, 900], p=8e6)).expansivity / s.compressibility",
    "Fluid('CO2').density([280, 320], s=[1000, 1700])",
    "Fluid('Water').density(h=[4e5, 3.2e6], s=[1200, 6500])",
    "Fluid('CO2', two_phase='homogeneous').viscosity(p=5e6, quality=[0, 0.3, 1])",
    "Fluid('R134a', two_phase='homogeneous').state(p=5e5, h=[2.5e5, 3.5e5]).quality",
    "Fluid('Xenon', eos='crossover').state([289.8, 292], 1103).cv",
    "[(m := Mixture({'CO2': 0.97, 'N2': 0.03})).Tc, m.pc, m.rhoc, m.molar_mass]",
    "Mixture({'CO2': 0.97, 'N2': 0.03}).viscosity([250, 305, 400], p=8e6)",
    "Mixture({'CO2': 0.7, 'Ethane': 0.3}, basis='mass').conductivity([295, 320], [340, 100])",
    "Mixture('R410A').prandtl([270, 330], phase='liquid')",
    "Mixture('air').density(p=[1e5, 5e6], h=4e5)",
]
TABLES = {
    "co2_over_T": "Fluid('CO2').tabulate(p=(9e6, 10e6), T=(300, 330))",
    "water_over_h": "Fluid('Water').tabulate(p=(25e6, 26e6), h=(1.8e6, 2.4e6), rtol=1e-2)",
    "krypton_over_T": "Fluid('Krypton').tabulate(p=(8e6, 9e6), T=(220, 250), rtol=1e-2)",
}
ISOBAR = "Fluid('CO2').tabulate(p=9e6, T=(300, 330))"
PICKLED_FLUIDS = ["Fluid('CO2')", "Fluid('Xenon', scaled=True, x_eta=0.069)", "Fluid('N2O', model='1981')"]
PICKLED_FLUIDS += ["Fluid('Xenon', eos='crossover', two_phase='homogeneous')"]
PICKLED_FLUIDS += ["Mixture({'CO2': 0.97, 'N2': 0.03})"]
SAVED_PICTURES = ["xenon_exponent-xenon_in_orbit.json", "xenon_exponent-xenon_in_orbit.png"]
SAVED_PICTURES += ["steam_scores.json"]


def own_background(T, rho):
    """A made-up viscosity [Pa s], such as a user might give."""
    return 1.5e-5 * (T / 300) ** 0.9 + 1e-8 * rho + 6e-11 * rho**2


LOADED_WITH = {"nitrous_oxide": {"background": own_background}}  # what a saved fit cannot hold
NAMES = {
    "own_background": own_background,
    "np": np,
    "critvisc": critvisc,
    "core": core,
    "Fluid": Fluid,
    "Mixture": Mixture,
    **{
        m.__name__.split(".")[1]: m for m in (carbon_dioxide, fitting, gravity, linear_model, nitrogen, steam)
    },
}


def parameters(function):
    """[name, kind, default] of each parameter; None for what cannot be called."""
    if not callable(function):
        return None
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def members(thing):
    names = {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}
    return {name: parameters(getattr(thing, name, None)) for name in sorted(names) if name[0] != "_"}


def surface():
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            found[f"{module.__name__}.{name}"] = parameters(thing)
            if inspect.isclass(thing):
                found |= {f"{module.__name__}.{name}.{key}": value for key, value in members(thing).items()}
    for call in RETURNED:
        found |= {f"{call}.{key}": value for key, value in members(eval(call, NAMES)).items()}
    return found


def expressions():
    for arguments in [*map(repr, Fluid.names()), *VARIANTS]:
        methods = ["viscosity", "background_viscosity", "correlation_length"]
        if eval(f"Fluid({arguments})", NAMES).has_conductivity:
            methods += ["conductivity", "background_conductivity", "thermal_diffusivity"]
        yield from (f"(f := Fluid({arguments})).{method}(STATES)" for method in methods)
    yield from OTHER_RESULTS


def value(expression, states=STATES):
    return np.asarray(eval(expression.replace("STATES", states), dict(NAMES)), dtype=float).ravel()


def fits():
    """Fits, each with other states to predict at. Only the nitrogen is measured; the rest is made up."""
    scatter = 1 + 0.002 * np.random.default_rng(0).standard_normal(16)
    t, d = np.geomspace(1e-3, 5e-2, 16), np.tile([0.8, 1.0, 1.2, 0.95], 4)

    def run(fluid, **columns):
        states = pd.DataFrame({"T": fluid.Tc * (1 + t), "rho": fluid.rhoc * d})
        return states.assign(
            **{k: getattr(fluid, m)(states["T"], states.rho) * scatter for k, m in columns.items()}
        )

    def nearby(table):
        return table[["T", "rho"]].iloc[::3] * [1.0005, 1.02]

    table = nitrogen.table1()[["T", "rho", "eta"]]
    yield "nitrogen", fit(table, "N2", free=["qd_inv", "scale"], Tc=126.21), nearby(table)
    table = run(Fluid("ethane", qd_inv=0.3e-9), eta="viscosity")
    yield "ethane", fit(table, "ethane", label="made up"), nearby(table)
    table = run(Fluid("R125", conductivity_model="1988", qd_inv=0.4e-9), conductivity="conductivity")
    yield "conductivity", fit(table, "R125", label="made up"), nearby(table)
    table = run(Fluid("propane"), conductivity="conductivity")
    yield "conductivity_cutoff_held", fit(table, "propane", free=["R_D"], label="made up"), nearby(table)
    for name in ("R32", "R152A", "N2O"):
        table = run(Fluid(name), conductivity="conductivity")
        yield f"{name.lower()}_conductivity", fit(table, name, label="made up"), nearby(table)
    for name in ("n-Pentane", "Krypton", "R22", "R32", "R152A", "R161", "R1336mzz(E)", "Toluene"):
        table = run(Fluid(name, qd_inv=0.3e-9), eta="viscosity")
        yield re.sub(r"\W", "_", name.lower()).strip("_"), fit(table, name, label="made up"), nearby(table)
    table = run(Fluid("n-Pentane"), conductivity="conductivity")
    yield "n_pentane_conductivity", fit(table, "n-Pentane", label="made up"), nearby(table)
    xenon = Fluid("xenon", eos="crossover")
    table = run(xenon, eta="viscosity")
    yield "xenon_crossover", fit(table, xenon, label="made up"), nearby(table)
    nitrous_oxide = Fluid("N2O", background=own_background)
    table = run(nitrous_oxide, eta="viscosity")
    yield "nitrous_oxide", fit(table, nitrous_oxide, label="made up"), nearby(table)
    co2, T = Fluid("CO2"), np.linspace(296, 304, 16).round(2)
    eta = [co2.viscosity(T[i], phase=("liquid", "vapour")[i % 2]) for i in range(16)]
    table = pd.DataFrame({"T": T, "phase": ["liquid", "vapour"] * 8, "eta": eta * scatter})
    yield "saturated", fit(table, "CO2", label="made up"), table[["T", "phase"]].iloc[::3]
    T = 307 * (1 + t)
    table = pd.DataFrame({"T": T, "eta": core.arrhenius(T, 2e-5, 900) * (1 + 0.03 / t) ** 0.042 * scatter})
    yield "mixture_1981", fit(table, model="1981", Tc=307.0, label="made up"), table[["T"]].iloc[::3] + 0.1
    table = pd.DataFrame({"T": T, "eta": core.arrhenius(T, 2e-5, 900) * t**-0.042 * scatter})
    yield "mixture", fit(table, model="power_law", Tc=307.0, label="made up"), table[["T"]].iloc[::3] + 0.1
    yield "mixture_free_Tc", fit(table, model="power_law", label="made up"), table[["T"]].iloc[::3] + 0.1
    x = np.tile([0.4, 0.5, 0.6, 0.45], 4)
    tau = t + (abs(x - 0.5) / 0.9) ** 3
    table = pd.DataFrame({"T": T, "x": x, "eta": core.arrhenius(T, 2e-5, 900) * tau**-0.042 * scatter})
    result = fit(table, model="power_law", Tc=307.0, xc=0.5, degree=1, label="made up")
    yield "mixture_compositions", result, table[["T", "x"]].iloc[::3] + [0.1, 0.01]


def write(path, content):
    lines = (f" {json.dumps(key)}: {json.dumps(item)}" for key, item in content.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def figure_names(path):
    outputs = (
        out for cell in json.loads(path.read_text("utf-8"))["cells"] for out in cell.get("outputs", [])
    )
    records = (output.get("data", {}).get("application/vnd.critvisc+json", {}) for output in outputs)
    return [record["name"] for record in records if record.get("kind") == "figure"]


def write_tables(folder):
    """Each table as a pickle and a CSV file, and what it answers at a few states."""
    answers = {}
    for name, call in TABLES.items():
        table, kind = eval(call, NAMES), name[-1]
        (folder / f"table_{name}.pickle").write_bytes(pickle.dumps(table))
        table.to_csv(folder / f"table_{name}.csv", rows=100)
        ends = pd.read_csv(folder / f"table_{name}.csv", comment="#").iloc[[0, -1]]
        ends = ends.rename(columns=lambda heading: heading.split()[0])
        states = {key: np.linspace(*ends[key], 9)[1:-1].tolist() for key in ("p", kind)}
        methods = ["density", "cp", "viscosity", "temperature", "enthalpy"]
        methods += ["conductivity", "prandtl"] if "Pr" in ends else []
        answers[name] = {"states": states, "error": table.error}
        answers[name] |= {method: getattr(table, method)(**states).tolist() for method in methods}
    write(folder / "tables.json", answers)


def write_solver_files(folder):
    eval(ISOBAR, NAMES).to_openfoam(folder / "openfoam.txt")
    eval(TABLES["co2_over_T"], NAMES).to_modelica(folder / "modelica.txt", rows=100)


def write_fluids(folder):
    fluids = {call: eval(call, NAMES) for call in PICKLED_FLUIDS}
    states = {call: fluid.state(1.01 * fluid.Tc, fluid.rhoc) for call, fluid in fluids.items()}
    (folder / "fluids.pickle").write_bytes(pickle.dumps((fluids, states)))


def main(folder):
    write_tables(folder)
    write_solver_files(folder)
    write_fluids(folder)
    write(folder / "cache.json", {name: [entry.file.name, entry.file.pins] for name, entry in SETS.items()})
    for name in SAVED_PICTURES:
        shutil.copyfile(NOTEBOOKS / "saved" / name, folder / name)
    write(folder / "surface.json", surface())
    write(folder / "figures.json", {p.name: figure_names(p) for p in sorted(NOTEBOOKS.glob("*.ipynb"))})
    results = {text: [float(f"{x:.12g}") for x in value(text)] for text in expressions()}
    write(folder / "results.json", {"STATES": STATES} | results)
    predictions = {}
    for name, result, states in fits():
        result.to_json(folder / f"fit_{name}.json")
        low, high = result.band(states)
        found = {"predicted": result.predict(states), "half_band": (high - low) / 2}
        predictions[name] = {"states": states.to_dict("list")} | {k: v.tolist() for k, v in found.items()}
    write(folder / "predictions.json", predictions)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

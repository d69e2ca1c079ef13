"""The figures of docs/mixtures.md on measured binary liquids. It needs `critvisc fetch all`.

The models are compared with equal relative weights, since the records state their total uncertainty and not
their scatter. The exponent and Tc of Davies's one-phase run take that uncertainty, because the error from the
scatter does not cover the choices of the fit.
"""

import warnings
from typing import Any

import pandas as pd

from critvisc import datasets, fit
from critvisc.fitting import FitResult

XI0 = 3e-10  # m; only the cutoff's ratio to it is fitted
MIXTURES: dict[str, tuple[list[str], dict[str, float]]] = {  # the sets; Tc, xc and B_coex
    "methanol + cyclohexane": (["mixture_hammami2014"], {"Tc": 319.608, "xc": 0.499, "B_coex": 0.91}),
    "hexane + perfluorohexane": (["mixture_morgado2013"], {"Tc": 295.69, "xc": 0.384, "B_coex": 0.88}),
    "Davies, all three branches": (["mixture_davies2006", "mixture_davies2006_coexisting"], {"Tc": 320.13}),
    "Davies, coexisting liquids alone": (["mixture_davies2006_coexisting"], {"Tc": 320.13}),
}


def fitted(sets: list[str], known: dict[str, float], **options: Any) -> FitResult:
    tables = [datasets.load(name) for name in sets]
    if any(table is None for table in tables):
        raise SystemExit("Run `critvisc fetch all` first.")
    fixed = {name: value for name, value in known.items() if name != "Tc"} | {"xi0": XI0}
    with warnings.catch_warnings(action="ignore"):
        rows = pd.concat(tables, ignore_index=True).drop(columns="u_eta")
        return fit(rows, model="1981", Tc=known.get("Tc"), fixed=fixed, **options)


def shown(result: FitResult, name: str, unit: float = 1.0) -> str:
    if name in result.undetermined:
        return f"not determined (stopped at {result.params[name] / unit:.3g})"
    return f"{result.params[name] / unit:.3g} ± {result.stderr[name] / unit:.2g}"


def one_phase_run() -> None:
    run = fit(datasets.load("mixture_davies2006"), model="power_law")
    Tc = f"{run.Tc:.3f} ± {run.stderr['Tc_shift']:.3f} K"
    print(f"Davies, one phase: Tc = {Tc}, x_eta = {shown(run, 'x_eta')}")
    for cutoff in (0.01, 1, 2, 3, 4, 5, 6, 8):
        held = fitted(["mixture_davies2006"], {"qd_inv": cutoff * XI0}, free=["A", "B", "x_eta"])
        print(f"  1/(qD xi0) held at {cutoff:g}: rms {held.rms:.3%}, x_eta = {shown(held, 'x_eta')}")


def main() -> None:
    for title, (sets, known) in MIXTURES.items():
        plain, result = fitted(sets, known | {"x_eta": 0.0}, free=()), fitted(sets, known)
        print(f"{title}, {result.dof + len(result.params)} rows")
        print(f"  rms: background alone {plain.rms:.2%}, with the crossover {result.rms:.2%}")
        print(f"  1/(qD xi0): {shown(result, 'qd_inv', XI0)}")
        if "qd_inv" in result.undetermined:
            print(f"  rms with it held at 4: {fitted(sets, known | {'qd_inv': 4 * XI0}).rms:.2%}")
        for degree in (3, 4, 5):
            freed = fitted(sets, known, free=["qd_inv", "x_eta"], degree=degree)
            print(f"  x_eta at degree {degree}: {shown(freed, 'x_eta')}")
    sets, known = MIXTURES["methanol + cyclohexane"]
    no_Tc, no_curve = (fitted(sets, {k: v for k, v in known.items() if k != out}) for out in ("Tc", "B_coex"))
    print(f"methanol + cyclohexane, Tc fitted: {no_Tc.Tc:.2f} ± {no_Tc.stderr['Tc_shift']:.2f} K")
    print(f"methanol + cyclohexane, B_coex fitted: {shown(no_curve, 'B_coex')}")
    one_phase_run()


if __name__ == "__main__":
    main()

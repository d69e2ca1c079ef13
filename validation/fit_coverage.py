"""How often the fitter's 95 % intervals hold the truth, on seeded synthetic runs.

    python validation/fit_coverage.py [--runs 400] [--only TEXT]

An undetermined parameter has an open interval, which would too easily count as a hit: such runs are
counted apart and left out of the percentage. The last lines count anomalies found where there is none.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import critvisc_core as core
from critvisc import Fluid, fit
from critvisc.fitting import FitResult
from critvisc.linear_model import LinearModel


class Case(NamedTuple):
    truth: dict[str, float]
    exact: pd.DataFrame  # the true states and values
    errors: dict[str, Any]  # column -> standard deviation of the noise put on it
    stated: tuple[str, ...]  # the columns whose uncertainty the fit is told
    options: dict[str, Any]


def nitrogen(state: str, errors: dict[str, float], stated: tuple[str, ...]) -> Case:
    fluid = Fluid("N2", qd_inv=1.2e-9)
    T, rho = (a.ravel() for a in np.meshgrid([126.4, 126.6, 127, 128, 132], np.linspace(220, 420, 12)))
    where = {"rho": rho} if state == "rho" else {"p": fluid.state(T, rho).p}
    exact = pd.DataFrame({"T": T, **where, "eta": 1.01 * fluid.viscosity(T, rho)})
    truth = {"qd_inv": 1.2e-9, "scale": 1.01}
    return Case(truth, exact, errors | {"eta": 0.003 * exact["eta"]}, stated, {"fluid": "N2"})


def mixture() -> Case:
    t = np.geomspace(3e-5, 3e-2, 40)
    T = 307.002 * (1 - t)
    exact = pd.DataFrame(
        {"T": T, "eta": core.arrhenius(T, 2e-5, 900) * core.alekhin_crossover(t, 1, 0.065, 0.63)}
    )
    truth = {"A": 2e-5, "B": 900, "x_eta": 0.065, "Tc_shift": 0.002}
    errors = {"T": 5e-4, "eta": 0.001 * exact["eta"]}
    return Case(truth, exact, errors, ("T", "eta"), {"model": "alekhin", "Tc": 307.0})


TC, XC, B_COEX, XI0, CUTOFF = 320.0, 0.42, 0.9, 2e-10, 0.8e-9  # of a made-up binary liquid


def binary_liquid(T: Any, x: Any, side: int = 1, x_eta: float = 0.068) -> pd.DataFrame:
    """Its viscosity, if it mixes above Tc (side = 1) or below; NaN inside the coexistence curve."""
    T, x = (np.ravel(a) for a in np.broadcast_arrays(T, x))
    d = x - XC
    chi = LinearModel(0.326, 1.239, B_COEX, 1).susceptibility(side * (T / TC - 1), d)
    H = core.crossover_no_background(XI0 * chi ** (0.63 / 1.239) / CUTOFF)
    background = 8e-6 * np.exp(1300 / T + 0.5 * d - 0.4 * d**2 + 0.6 * d**3)
    return pd.DataFrame({"T": T, "x": x, "eta": background * np.exp(x_eta * H)})


def one_run(side: int = 1, x_eta: float = 0.068) -> pd.DataFrame:
    return binary_liquid(TC + side * np.geomspace(0.02, 10, 25), XC, side, x_eta).drop(columns="x")


def grid(side: int = 1, x_eta: float = 0.068) -> pd.DataFrame:
    return binary_liquid(TC + side * np.array([[0.1], [0.5], [2], [8]]), np.linspace(0, 1, 15), side, x_eta)


def three_branches(side: int = 1, x_eta: float = 0.068) -> pd.DataFrame:
    """Both coexisting liquids, with their compositions, and the critical mixture."""
    t = np.geomspace(1e-4, 0.02, 12)
    liquids = [
        binary_liquid(TC * (1 - side * t), XC + sign * B_COEX * t**0.326 * (1 + 1e-10), side, x_eta).assign(
            phase=name
        )
        for name, sign in (("lower", 1), ("upper", -1))
    ]
    return pd.concat([*liquids, one_run(side, x_eta).assign(x=XC)], ignore_index=True)


def binary(exact: pd.DataFrame, truth: dict[str, float], **options: Any) -> Case:
    options = {"model": "1981", "fixed": {"xi0": XI0}} | options
    return Case(truth, exact, {"eta": 0.001 * exact["eta"]}, (), options)


def power_law() -> Case:
    t = np.geomspace(6e-5, 3e-2, 25)
    T = TC * (1 - t)
    exact = pd.DataFrame({"T": T, "eta": core.arrhenius(T, 8e-6, 1300) * t ** (-0.63 * 0.068)})
    return binary(exact, {"A": 8e-6, "B": 1300, "x_eta": 0.068, "Tc": TC}, model="power_law", fixed={})


def conductivity() -> Case:
    fluid = Fluid("CO2", conductivity_model="1988", qd_inv=0.3e-9)
    T, rho = (a.ravel() for a in np.meshgrid([305, 308, 315], np.linspace(300, 650, 6)))
    exact = pd.DataFrame({"T": T, "rho": rho, "conductivity": fluid.conductivity(T, rho)})
    return Case(
        {"qd_inv": 0.3e-9}, exact, {"conductivity": 0.01 * exact["conductivity"]}, (), {"fluid": "CO2"}
    )


NOISY = {"T": 0.005, "p": 500.0}
CASES: dict[str, Callable[[], Case]] = {
    "N2 (T, rho), no uncertainties stated": lambda: nitrogen("rho", {}, ()),
    "N2 (T, p), u_T, u_p, u_eta stated": lambda: nitrogen("p", NOISY, ("T", "p", "eta")),
    "N2 (T, p), only u_T, u_p stated": lambda: nitrogen("p", NOISY, ("T", "p")),
    "mixture below Tc, u_T, u_eta stated": mixture,
    "CO2 conductivity, none stated": conductivity,
    "binary: one run, no Tc": power_law,
    "binary: grid, xc and B_coex fitted": lambda: binary(
        grid(), {"qd_inv": CUTOFF, "xc": XC, "B_coex": B_COEX}, Tc=TC
    ),
    "binary: coexisting liquids, no Tc": lambda: binary(
        three_branches().drop(columns="x"), {"qd_inv": CUTOFF, "Tc": TC}
    ),
}
CONTROL = {"control: N2 (T, p), u_T, u_p withheld": lambda: nitrogen("p", NOISY, ())}


def bent(table: pd.DataFrame) -> pd.DataFrame:
    """With a background that the fit's cannot follow: not Arrhenius's, and no polynomial in x."""
    hump = 0.2 / (1 + ((table["x"] - XC) / 0.5) ** 2) if "x" in table else 0
    return table.assign(eta=table["eta"] * np.exp(100 / (table["T"] - 200) + hump))


def humped() -> Case:
    """A broad, smooth maximum that grows on cooling, as in water with an alcohol; the fit may place xc."""
    T, x = (a.ravel() for a in np.meshgrid(TC + np.array([0.5, 2, 5, 10, 20]), np.linspace(0.05, 0.95, 11)))
    cooling, hump = 1500 * (1 / T - 1 / TC), 4 * x * np.exp(1 - 4 * x) * (1 - x)
    exact = pd.DataFrame({"T": T, "x": x, "eta": 1e-3 * np.exp(cooling + (1 + cooling) * hump)})
    return binary(exact, {"qd_inv": CUTOFF, "xc": XC}, Tc=TC)


WITHOUT_ANOMALY: dict[str, Callable[[], Case]] = {
    "one run": lambda: binary(one_run(x_eta=0), {}, model="power_law", fixed={}),
    "one run, bent": lambda: binary(bent(one_run(x_eta=0)), {}, model="power_law", fixed={}),
    "grid": lambda: binary(grid(x_eta=0), {}, Tc=TC, xc=XC),
    "grid, bent": lambda: binary(bent(grid(x_eta=0)), {}, Tc=TC, xc=XC),
    "grid, bent, degree 2": lambda: binary(bent(grid(x_eta=0)), {}, Tc=TC, xc=XC, degree=2),
    "grid, humped, xc free": humped,
    "coexisting liquids": lambda: binary(three_branches(x_eta=0).drop(columns="x"), {}, Tc=TC),
}


def fits(case: Case, runs: int, seed: int) -> Iterator[FitResult]:
    """To the case with fresh noise each time."""
    random = np.random.default_rng(seed)
    for _ in range(runs):
        run = case.exact.copy()
        for name, deviation in case.errors.items():
            run[name] += deviation * random.standard_normal(len(run))
        run = run.assign(**{f"u_{name}": case.errors[name] for name in case.stated})
        with warnings.catch_warnings(action="ignore"):
            result = fit(run, free=case.truth or None, **case.options)
        yield result


def discoveries(case: Case, runs: int, seed: int = 1981) -> int:
    """The runs in which the parameter that sets the size of the anomaly is given a value."""
    return sum(not {"qd_inv", "x_eta"} & {*result.undetermined} for result in fits(case, runs, seed))


def coverage(case: Case, runs: int, seed: int = 1981) -> dict[str, tuple[float, int]]:
    """For each parameter, and for the band at the first state: the share of hits, and the runs that count."""
    hits: dict[str, list[bool]] = {name: [] for name in (*case.truth, "band")}
    for result in fits(case, runs, seed):
        for name in case.truth:
            low, high = result.interval(name)
            if name in result.undetermined or np.isinf(high):
                continue
            hits[name].append(low <= case.truth[name] <= high)
        if not result.undetermined:
            (lowest,), (highest,) = result.band(case.exact[:1])
            hits["band"].append(lowest <= case.exact[result.quantity][0] <= highest)
    return {name: (float(np.mean(found)), len(found)) for name, found in hits.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("--only", default="", help="the cases whose title has this text")
    runs, only = (arguments := parser.parse_args()).runs, arguments.only
    print(f"{runs} runs a case; chance alone moves a share by {100 * np.sqrt(0.95 * 0.05 / runs):.1f} points")
    for title, make in (CASES | CONTROL).items():
        if only not in title:
            continue
        shares = [
            f"{name} {100 * share:.1f} %" + (f" ({runs - count} undetermined)" if count < runs else "")
            for name, (share, count) in coverage(make(), runs).items()
        ]
        print(f"{title:40}{', '.join(shares)}", flush=True)
    for title, make in WITHOUT_ANOMALY.items():
        if only in (title := f"no anomaly: {title}"):
            print(f"{title:40}reported in {discoveries(make(), runs)} runs", flush=True)


if __name__ == "__main__":
    main()

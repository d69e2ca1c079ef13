"""Write data/fluid_crossover.toml: python validation/make_crossover.py [FLUID ...]

Each fluid's crossover Landau model is fitted to its reference equation, on a ring around the critical
point; no measurement enters. The blended equation is then examined on a much finer grid, and refused if
it is unstable or departs too far. With names, the results are printed and nothing is written.
"""

import json
import sys
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from critvisc._fluid import names
from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.eos.crossover.energy import (
    INNER,
    OUTER,
    Parameters,
    Units,
    distance_squared,
    reference_share,
    regular,
)
from critvisc._fluid.eos.crossover.equation import Crossover, correlation_amplitude
from critvisc._fluid.eos.crossover.landau import BETA, HIGHER_TERMS, Landau, term
from critvisc._fluid.eos.reference import load
from critvisc._fluid.eos.surface import Surface
from critvisc._fluid.transport.backgrounds import served
from critvisc._fluid.transport.constants import coexistence_amplitude, estimate
from critvisc._input.values import Array
from critvisc._paths import DATA

FILE = DATA / "fluid_crossover.toml"
HEAD = """\
# The constants of Fluid(name, eos="crossover"). validation/make_crossover.py writes this file, and
# docs/crossover.md has the equations. They are fitted to the reference equations, not to measurements.
#
# Gamma, B      the amplitudes of the susceptibility above Tc and of the dome
# Gi, d1        the Ginzburg number, and the slope of the dome's diameter
# width         the rho/rhoc - 1 that counts as a distance of 1 from the critical point
# higher        the c_ij; pressure: the a_i, from i = 1; potential: the b_i, from i = 0
# expected      the Gamma and B that the fit was pulled towards, and in expected_from their source
# departure     the largest change [%] of p, dp/drho and cv, where |T/Tc - 1| >= 0.02 or |rho/rhoc - 1| > 0.4
# refused       why the fluid has no crossover equation
version = 1
"""

ATTEMPTS = 3
GINZBURG = 0.02, 1.0
LIMITS = {"p": 1.0, "dp_drho": 15.0, "cv": 10.0}  # [%] of the departure
FARTHEST = {"Gamma": 2.0, "B": 1.5}  # the factor by which an amplitude may miss the expected one
N_PRESSURE, N_POTENTIAL = 3, 5


def fan(eos: EquationOfState, width: float, r: Array, angles: int) -> tuple[Array, Array]:
    """(T, rho) on arcs of about the distances r, from the saturated vapour round to the saturated liquid."""
    r, theta = map(np.ravel, np.meshgrid(r, np.linspace(-1, 1, angles)))
    T, drho = eos.Tc / (1 - r * (1 - 1.28 * theta**2)), width * r**BETA * theta
    vapour, liquid = eos.saturation_densities(T)
    rho = eos.rhoc * (1 + drho)
    on_dome = (eos.Tc > T) & ((abs(theta) == 1) | ((vapour < rho) & (rho < liquid)))
    return T, np.where(on_dome, np.where(theta > 0, liquid, vapour), rho)


class Ring:
    """The reference equation where it can be trusted, and the model's misfit to it."""

    def __init__(self, reference: EquationOfState, B: float) -> None:
        units, self.width = Units(reference), (width := round(0.66 * B, 3))
        T, rho = fan(reference, width, np.geomspace(0.006, 0.06, 11), 21)
        # Close in, an analytic equation's dome is too narrow. States inside the true one would hold B down.
        middle = np.mean(reference.saturation_densities(T), axis=0)
        least = reference.rhoc * B * abs(T / reference.Tc - 1) ** BETA
        rho = np.where(abs(rho - middle) < least, middle + np.sign(rho - middle) * least, rho)
        self.tau, self.drho = units.reduced(T, rho)
        self.target = units.energy(reference.at(T, rho))
        self._share = reference_share(self.tau, self.drho, width)
        r = distance_squared(self.tau, self.drho, width) ** 0.5
        self._trust = np.minimum(r / 0.02, 1) ** 2
        self._regular = [
            regular(self.tau, self.drho, row[:N_PRESSURE], row[N_PRESSURE:]) - self._constant
            for row in np.eye(N_PRESSURE + N_POTENTIAL).tolist()
        ]

    @property
    def _constant(self) -> Surface[Array]:
        return regular(self.tau, self.drho, [0], [0])

    def _misfits(self, gap: Surface[Array]) -> Array:
        """Of the model itself and of the blend, in units of 0.02 % in p, 1 % in dp/drho and 2 % in cv."""
        nn, tt, rows = 0.01 * self.target.nn, 0.02 * abs(self.target.tt), []
        for one in (gap, gap - self._share * gap):
            rows += [
                ((1 + self.drho) * one.n - one.f) / 2e-4,
                one.nn / nn,
                one.tt / tt,
                one.tn / (nn * tt) ** 0.5,
            ]
        return np.ravel(self._trust * np.array(rows))

    def solve(self, Gamma: float, B: float, Gi: float, d1: float) -> tuple[Parameters, Array]:
        """The best coefficients of the terms that are linear, and the misfits that are left."""
        landau = Landau(Gamma, B, Gi, d1)
        higher = [landau.energy(self.tau, self.drho, [term(1, *powers)]) for powers in HIGHER_TERMS]
        columns = np.transpose([self._misfits(one) for one in higher + self._regular])
        wanted = self._misfits(self.target - self._constant - landau.energy(self.tau, self.drho))
        best, sizes = np.full(columns.shape[1], np.nan), np.linalg.norm(columns, axis=0)
        if np.isfinite(wanted).all():  # else the model's dome has swallowed states of the ring
            best = np.linalg.lstsq(columns / sizes, wanted)[0] / sizes
        parts = np.split(best, [len(higher), len(higher) + N_PRESSURE])
        return Parameters(
            Gamma, B, Gi, d1, self.width, *(part.tolist() for part in parts)
        ), columns @ best - wanted


@dataclass(frozen=True)
class Expected:
    """What the fit is pulled towards. A change of ``slack`` in ln Gamma, or in ln B^2, is a misfit of 1."""

    Gamma: float
    B: float
    slack: float
    source: str


def expected(reference: EquationOfState) -> Expected:
    """From a viscosity correlation's Gamma and xi0 if there is one, and else by corresponding states.

    Nitrogen's Gamma, 0.075, is left out: it belongs to an effective exponent of about 1.19.
    """
    row = names.tables()["viscosity"].get(reference.name)
    if not row or reference.name == "Nitrogen":
        return Expected(estimate(reference)["Gamma"], coexistence_amplitude(reference), 0.005, "an estimate")
    xi0_if_B_were_1 = correlation_amplitude(reference, Landau(row["Gamma"], 1, 1, 0))
    return Expected(row["Gamma"], (xi0_if_B_were_1 / row["xi0"]) ** 1.5, 0.002, row["source"])


def fit(reference: EquationOfState, near: Expected) -> Parameters:
    """The reference equation is analytic, and left to itself would drive Gi to 0: hence the pull."""
    ring = Ring(reference, near.B)

    def solved(x: Array) -> tuple[Parameters, Array]:
        return ring.solve(near.Gamma * np.exp(x[0]), near.B * np.exp(x[1]), np.exp(x[2]), x[3])

    def misfits(x: Array) -> Array:
        return np.append(solved(x)[1], [x[0] / near.slack, 2 * x[1] / near.slack])

    start = np.array([0, -0.04, np.log(0.3), -0.7])
    while not np.isfinite(misfits(start)).all():  # too wide a dome swallows states of the ring
        start[1] -= 0.04
    bounds = np.transpose([(-1, 1), (-1, 1), np.log(GINZBURG), (-5, 5)])
    best = least_squares(
        misfits, start, bounds=bounds, x_scale=[0.02, 0.01, 0.3, 0.1], ftol=1e-6, max_nfev=60
    )
    return solved(best.x)[0]


def departure(eos: Crossover) -> dict[str, float]:
    """The largest change [%] where |T/Tc - 1| >= 0.02 or |rho/rhoc - 1| > 0.4."""
    T, rho = fan(eos, eos.parameters.width, np.geomspace(INNER, 1.6 * OUTER, 50), 81)
    outer = (abs(T / eos.Tc - 1) >= 0.02) | (abs(rho / eos.rhoc - 1) > 0.4)
    ours, theirs = eos.at(T[outer], rho[outer]), eos.reference.at(T[outer], rho[outer])
    return {name: 100 * np.max(abs(getattr(ours, name) / getattr(theirs, name) - 1)) for name in LIMITS}


def is_stable(eos: Crossover) -> bool:
    r = np.append(np.geomspace(1e-10, 1e-3, 15), np.geomspace(1e-3, 1.6 * OUTER, 100))
    states = eos.at(*fan(eos, eos.parameters.width, r, 81))
    return bool(np.all((states.dp_drho > 0) & (states.cv > 0)))


def examined(reference: EquationOfState, parameters: Parameters) -> dict[str, Any]:
    """The departure, or the reason for a refusal."""
    eos = Crossover(reference, parameters)
    try:
        if not is_stable(eos):
            return {"refused": "the blend with its reference equation is unstable at some states"}
    except ValueError:
        return {"refused": "the blend with its reference equation has no sound coexistence curve"}
    changes = departure(eos)
    for name, words in {"p": "pressure", "dp_drho": "dp/drho", "cv": "cv"}.items():
        if changes[name] > LIMITS[name]:
            change = f"{changes[name]:.0f} % (the limit is {LIMITS[name]:.0f} %)"
            return {
                "refused": f"it would change the reference equation's {words} by {change} where that holds"
            }
    return {"departure": [float(f"{change:.2g}") for change in changes.values()]}


def implausible(numbers: dict[str, Any], first: Expected) -> dict[str, Any]:
    """A fit can always follow the reference equation by giving up the amplitudes; that is no success."""
    for name, factor in FARTHEST.items():
        found, wanted = numbers[name], getattr(first, name)
        if not 1 / factor < found / wanted < factor:
            amplitude = f"{name} = {found:.3g}, where {wanted:.3g} is expected"
            return {"refused": f"its reference equation can be matched only with the amplitude {amplitude}"}
    return {}


def _rounded(value: Any) -> Any:
    return [*map(_rounded, value)] if isinstance(value, list) else float(f"{value:.9g}")


def row_of(reference: EquationOfState) -> dict[str, Any]:
    """If the expected B is out of reach, the fit starts again from the B that it found."""
    first = near = expected(reference)
    for _ in range(ATTEMPTS):
        numbers = {key: _rounded(value) for key, value in asdict(fit(reference, near)).items()}
        verdict = implausible(numbers, first) or examined(reference, Parameters(**numbers))
        if "departure" in verdict:
            amplitudes = [round(first.Gamma, 4), round(first.B, 3)]
            return numbers | verdict | {"expected": amplitudes, "expected_from": first.source}
        near = replace(near, B=numbers["B"], slack=2 * near.slack)
    return verdict


def main() -> None:
    lines = []
    for name in sys.argv[1:] or sorted(served(), key=str.casefold):
        with np.errstate(all="ignore"):
            row = row_of(load(name))
        lines += ["", f'[fluids."{name}"]', *(f"{key} = {json.dumps(value)}" for key, value in row.items())]
    if sys.argv[1:]:
        print("\n".join(lines))
    else:
        FILE.write_text(HEAD + "\n".join(lines) + "\n", encoding="utf-8")
        print(f"wrote {FILE}")


if __name__ == "__main__":
    main()

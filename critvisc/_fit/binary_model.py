"""A liquid near a consolute point: a smooth background times a critical factor. See docs/mixtures.md."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import critvisc_core as core
from critvisc._fit.binary_start import Linear, best_start, solve_background, trial_temperatures
from critvisc._fit.model import Curve, Model, Named, Parameter, Recipe, exponent, length
from critvisc._fit.run import Run
from critvisc._fluid.eos.scaled import BETA
from critvisc._fluid.names import tables
from critvisc._fluid.transport.fluctuations import enhancement_1981
from critvisc._input.values import UNITS
from critvisc._rows.binary import BinaryCoordinates
from critvisc._rows.reasons import Mask, Reason, Reasons, because
from critvisc._rows.states import Coordinates
from critvisc._rows.table import Array, name_rows
from critvisc.linear_model import LinearModel

TITLES = {"power_law": "power law", "alekhin": "Alekhin's (6)", "1981": "1981 crossover"}
_XI0 = 3e-10  # m; the typical amplitude in Alekhin 2004
_HIGHEST_DEGREE = 8
_SHIFT = Parameter(0.0, "K", size=0.1, critical=True, additive=True)
_OF_STATE = ("Tc_shift", "xc", "B_coex")
_OF_FACTOR = ("x_eta", "nu", "q_r0", "qd_inv", "qc_inv", "xi0")
Columns = tuple[Array, Array, Array]  # T, x and side, as `BinaryCoordinates` describes them


def _states(inputs: pd.DataFrame) -> Columns:
    T = inputs["T"].to_numpy()
    if "x" not in inputs:
        return T, np.full(T.size, np.nan), np.zeros(T.size)
    return T, inputs["x"].to_numpy(float), inputs["side"].to_numpy(float)


def _distance(t: ArrayLike, d: ArrayLike) -> Array:
    """The t at which the critical composition has the same susceptibility; d is in units of B_coex."""
    gamma = tables()["universal"]["gamma"]
    return LinearModel(BETA, gamma, B=1, Gamma=1).susceptibility(t, d) ** (-1 / gamma)


class BinaryModel(Model):
    """A exp(B/T + a1 d + a2 d^2 + ... + (B1 d + B2 d^2)(1/T - 1/Tc)) times a function of the distance.

    Here d = x - xc. On the critical composition the distance is t = |T/Tc - 1|.
    """

    Tc: float
    range_setting = _OF_STATE

    def __init__(self, name: str, quantity: str, coordinates: Coordinates, degree: int = 0):
        self._name, self.coordinates, self.Tc, self.degree = name, coordinates, coordinates.Tc, degree
        self.side = 1
        self.rich = 1  # the side, as the coordinates number them, of the coexisting liquid that has x > xc
        self.theory = TITLES[name]
        self.title = f"Arrhenius background times {self.theory}"
        self.default_free = ("A", "B", "qd_inv" if name == "1981" else "x_eta")
        self._needed: tuple[str, ...] = ()  # by the rows at hand: the background, and B_coex
        if name == "1981":
            own = {"qd_inv": length(1e-9), "qc_inv": length(0.0), "xi0": length(_XI0)}
        else:
            own = {"q_r0": Parameter(1.0, lower=0.0, critical=True, log=True)}
        self.parameters = {
            "A": Parameter(1.0, UNITS[quantity], lower=0.0, log=True),
            "B": Parameter(0.0, "K", size=300.0),
            **{name: exponent(tables()["universal"][name]) for name in ("x_eta", "nu")},
            **own,
            "Tc_shift": _SHIFT,
        }
        if isinstance(coordinates, BinaryCoordinates):
            self._add_composition(coordinates)
        if name == "1981" or "xc" in self.parameters:  # a power law alone cannot tell its amplitude from A
            self.background = {"x_eta": 0.0}

    def _add_composition(self, coordinates: BinaryCoordinates) -> None:
        self.title = f"{self.theory} on a background of degree {self.degree} in {coordinates.fraction or 'x'}"
        self.parameters |= {f"a{k}": Parameter(0.0, additive=True) for k in range(1, self.degree + 1)}
        self.parameters |= {name: Parameter(0.0, "K", size=300.0, additive=True) for name in ("B1", "B2")}
        self.parameters["B_coex"] = Parameter(1.0, lower=0.01, upper=10.0, critical=True)
        if coordinates.fraction:
            self.parameters["xc"] = Parameter(0.5, lower=0.0, upper=1.0, critical=True)

    @classmethod
    def choose(cls, run: Run, name: str, degree: int | None, xc: float | None) -> "BinaryModel":
        """The model for a request without a fluid, with as much background as these rows can carry."""
        if run.quantity not in ("eta", "nu"):
            raise ValueError(f"The {run.quantity} model needs a fluid, as in fluid='CO2'.")
        T, Tc = run.states["T"].to_numpy(), run.coordinates.Tc
        if np.any(T <= 0):
            raise ValueError(f"T must be positive, in kelvin: see {name_rows(run.states, T <= 0)}.")
        if np.isfinite(T + Tc).any() and not 0.5 < np.nanmedian(T) / Tc < 2:
            raise ValueError(f"Tc = {Tc:g} is far from T, about {np.nanmedian(T):g}: both must be in kelvin.")
        T, x, side = states = _states(run.states[run.used])
        model = cls(name, run.quantity, run.coordinates, _degree(states, degree))
        one_phase, several_T = np.unique(x[(side == 0) & np.isfinite(x)]), np.unique(T).size > 1
        needed = {"A": True, "B": several_T, **{f"a{k}": True for k in range(1, model.degree + 1)}}
        needed["B1"] = several_T and one_phase.size > 1 and model.degree > 0
        needed["B_coex"] = bool(np.any(one_phase != xc))
        model._needed = tuple(name for name in needed if needed[name])
        if run.coordinates.kind == "binary":
            model.default_free = model.default_free[2:]
        return model

    @classmethod
    def rebuild(cls, recipe: Recipe, quantity: str) -> "BinaryModel":
        coordinates = Coordinates("T", recipe["Tc"])
        if recipe["kind"] == "mixture":
            own = {"fraction": recipe["fraction"], "liquids": tuple(recipe["liquids"])}
            coordinates = BinaryCoordinates("binary", recipe["Tc"], phase=recipe["phase"], **own)
        model = cls(recipe["name"], quantity, coordinates, recipe.get("degree", 0))
        model.side, model.rich = recipe["side"], recipe.get("rich", 1)
        return model

    def recipe(self) -> Recipe:
        recipe = {"kind": "arrhenius", "name": self._name, "Tc": self.Tc, "side": self.side}
        if isinstance(c := self.coordinates, BinaryCoordinates):
            recipe |= {"kind": "mixture", "degree": self.degree, "rich": self.rich}
            recipe |= {"fraction": c.fraction, "liquids": c.liquids, "phase": c.phase}
        return recipe

    def unknown(self, fixed: Named) -> tuple[str, ...]:
        cutoff = ("qd_inv",) if self._name == "1981" and fixed.get("x_eta") != 0 else ()
        return *(("Tc_shift",) if np.isnan(self.Tc) else ()), *self._needed, *cutoff

    def centre_on(self, Tc: float) -> None:
        """Count Tc_shift, dT and t from this temperature."""
        self.Tc, self.coordinates = Tc, replace(self.coordinates, Tc=Tc)
        self.parameters["Tc_shift"] = _SHIFT

    def _place(self, states: Columns, v: Named) -> tuple[Array, Array]:
        """Each row's d and its distance from the critical point; the latter NaN where it has no state."""
        T, x, side = states
        t = np.where(T > 0, self.side * (T / (self.Tc + v["Tc_shift"]) - 1), np.nan)
        d, distance = np.nan_to_num(x - v.get("xc", np.nan)), t.copy()
        if np.any(off := (d != 0) & (side == 0)):
            distance[off] = _distance(t[off], d[off] / v["B_coex"])
        if np.any(side):
            distance = np.where(side != 0, -t * _distance(-1.0, 1.0), distance)
            on_curve = self.rich * side * v["B_coex"] * np.abs(t) ** BETA
            d = np.where((side != 0) & np.isnan(x), on_curve, d)
        return d, np.where(distance > 0, distance, np.nan)

    def offsets(self, inputs: pd.DataFrame, values: Named) -> Array:
        """d = x - xc of each row."""
        return self._place(_states(inputs), values)[0]

    def _factor(self, distance: Array, v: Named) -> Array:
        if self._name == "1981":
            return enhancement_1981(v["xi0"] * distance ** -v["nu"], v)
        law = core.alekhin_scaling if self._name == "power_law" else core.alekhin_crossover
        return np.where(np.isnan(distance), np.nan, law(distance, v["q_r0"], v["x_eta"], v["nu"]))

    def _terms(self, T: Array, d: Array, v: Named) -> dict[str, Array]:
        """What each coefficient multiplies in the logarithm of the background, A aside."""
        terms = {"B": 1 / T} | {f"a{k}": d**k for k in range(1, self.degree + 1)}
        if "B1" in self.parameters:
            cooling = 1 / T - 1 / (self.Tc + v["Tc_shift"])
            terms |= {"B1": d * cooling, "B2": d**2 * cooling}
        return terms

    def bind(self, inputs: pd.DataFrame) -> Curve:
        states = _states(inputs)
        names = [name for name in (*_OF_STATE, *_OF_FACTOR) if name in self.parameters]

        @lru_cache(maxsize=8)  # most parameters change only the background
        def critical(*numbers: float) -> tuple[dict[str, Array], Array]:
            v = dict(zip(names, numbers, strict=True))
            d, distance = self._place(states, v)
            return self._terms(states[0], d, v), self._factor(distance, v)

        def curve(v: Named) -> Array:
            terms, factor = critical(*(v[name] for name in names))
            return v["A"] * np.exp(sum(v[name] * term for name, term in terms.items())) * factor

        return curve

    def adapt(self, run: Run, values: Named, given: Collection[str], free: Collection[str]) -> Named:
        """Find the side of Tc on which the liquids mix, and start every parameter near its best value."""
        if np.isnan(self.Tc) and "Tc_shift" in given:
            raise ValueError("Tc_shift counts from the critical temperature: give that too, as in Tc=307.0.")
        rows = np.flatnonzero(run.used)
        rows = rows[np.argsort(run.states["T"].to_numpy()[rows])]
        rows = rows[np.linspace(0, rows.size - 1, min(rows.size, 200)).round().astype(int)]  # enough to start
        if rows.size == 0:
            return {}
        states = _states(run.states.iloc[rows])
        if unknown := np.isnan(self.Tc):
            self.Tc = float(states[0][0])
        if "Tc_shift" not in free and run.coordinates.kind == "T":
            _refuse_both_sides(run.states, self.Tc + values["Tc_shift"])
        adjusted = {*free}
        best = self._scan(states, run.measured[rows], values, adjusted, adjusted - {*given})
        if (width := self._width_of_coexistence(states, best)) is not None:
            self.rich = 1 if width >= 0 else -1
            if "B_coex" not in (*given, *free):
                best["B_coex"], adjusted = float(np.clip(abs(width), 0.01, 10)), adjusted | {"B_coex"}
        if unknown:
            self.Tc, best["Tc_shift"] = self.Tc + best["Tc_shift"], 0.0
        if "Tc_shift" in free:
            self._bound_Tc(_states(run.states[run.used]), best)
        return {name: best[name] for name in adjusted}

    @np.errstate(all="ignore")
    def _scan(
        self, states: Columns, measured: Array, values: Named, free: set[str], solved: set[str]
    ) -> dict[str, float]:
        """The best trial of the free critical parameters, with the ``solved`` coefficients that suit it."""
        T, x, side = states

        def linear(v: Named) -> Linear:
            self.side, self.rich = int(v["side"]), int(v["rich"])
            d, distance = self._place(states, v)
            return Linear(np.log(measured), np.log(self._factor(distance, v)), self._terms(T, d, v))

        trials = {
            "Tc_shift": trial_temperatures(T) - self.Tc,
            "qd_inv": values.get("xi0", _XI0) * np.geomspace(2, 50, 5),
            "xc": np.linspace(0.05, 0.95, 19),
            "B_coex": np.geomspace(0.3, 2.4, 13),
        }
        trials = {name: each for name, each in trials.items() if name in free}
        either_may_be_rich = np.any((side != 0) & np.isnan(x)) and np.unique(x[np.isfinite(x)]).size > 1
        kinds = [{"side": s, "rich": r} for s in (1, -1) for r in ((1, -1) if either_may_be_rich else (1,))]
        if np.ptp(T) < 1e-3 * self.Tc and "A" in solved:  # so short a run would start B anywhere
            solved = solved - {"B", "B1", "B2"}
        best = best_start(linear, [{**values, **kind} for kind in kinds], trials, free)
        return best | solve_background(linear(best), best, solved)

    def _width_of_coexistence(self, states: Columns, v: Named) -> float | None:
        """B_coex, signed as ``rich``, if coexisting liquids have their compositions given."""
        T, x, side = states
        if not np.any(placed := (side != 0) & np.isfinite(x)):
            return None
        t = np.abs(T[placed] / (self.Tc + v["Tc_shift"]) - 1)
        return float(np.median(side[placed] * (x[placed] - v["xc"]) / t**BETA))

    def _bound_Tc(self, states: Columns, v: Named) -> None:
        """Tc may not cross a row of the critical composition, or of a coexisting liquid."""
        d, distance = self._place(states, v)
        shifts = states[0][np.isfinite(distance) & ((d == 0) | (states[2] != 0))] - self.Tc
        lower = shifts[shifts < v["Tc_shift"]].max(initial=-self.Tc / 2)
        upper = shifts[shifts > v["Tc_shift"]].min(initial=self.Tc)
        self.parameters["Tc_shift"] = replace(_SHIFT, lower=float(lower), upper=float(upper))

    def too_far(self, inputs: pd.DataFrame, values: Named) -> str | None:
        nearest = np.abs(inputs["T"] / (self.Tc + values["Tc_shift"]) - 1).min()
        if nearest <= 0.01:  # where the power law and its first correction end: Alekhin 2004, (9)
            return None
        return (
            f"all points are far from Tc (the nearest has |T/Tc - 1| = {nearest:.2g}; 0.01 or less is needed)"
        )

    def ran_off(self, inputs: pd.DataFrame, values: Named, free: Collection[str]) -> str | None:
        curve = self.bind(inputs)
        if np.ptp(np.log(curve(values) / curve({**values, "x_eta": 0.0}))) > 1e-3:
            return None
        held = [name for name in ("A", "B") if name not in free]
        advice = f"; free the background too, {' and '.join(map(repr, held))}" if held else ""
        return f"it ran off to where there is no enhancement, as the run shows no rise towards Tc{advice}"

    def _causes(self, inputs: pd.DataFrame, values: Named, lacking: Mask) -> Reasons:
        states = _states(inputs)
        stateless = np.isnan(self._place(states, values)[1])
        if self.coordinates.kind == "T":
            return because(stateless, Reason.ACROSS_TC)
        return np.where(states[2], because(stateless, Reason.MIXED), because(stateless, Reason.UNMIXED))

    def caveats(self, run: Run, params: Named, held: Named, given: Collection[str]) -> list[str]:
        cautions = super().caveats(run, params, held, given)
        if self._name == "1981" and "xi0" not in given:
            cautions.append(
                f"xi0 = {_XI0:g} m is assumed, and fitted lengths scale with it: give yours in fixed."
            )
        if params and {"A", "q_r0"} <= {*held} and "q_r0" not in given and held.get("x_eta") != 0:
            cautions.append(
                "q_r0 = 1 is assumed, so the fixed A must include the critical amplitude. "
                "If it is the background's alone, add 'q_r0' to free."
            )
        return cautions


def _refuse_both_sides(states: pd.DataFrame, Tc: float) -> None:
    T = states["T"].to_numpy()
    if np.any(across := min(Tc > T, Tc < T, key=np.sum)):
        raise ValueError(
            f"The run lies on both sides of Tc = {Tc:g} K, and the model holds in the one-phase region only: "
            f"correct Tc, free 'Tc_shift', or leave out {name_rows(states, across)}. Rows of a coexisting "
            "liquid need a column phase, with 'upper' or 'lower'."
        )


def _degree(states: Columns, asked: int | None) -> int:
    """Of the background in x. By default up to 4, and so that there are two rows for each parameter."""
    _, x, side = states
    spare_compositions = max(np.unique(x[np.isfinite(x)]).size - 1, 0)
    branches = np.unique(side).size if np.any((side != 0) & np.isnan(x)) else 0
    if asked is None:
        along_the_curve = 3 if {1, -1} <= {*side} and branches else branches
        return min(max(min(spare_compositions, 4), along_the_curve), max(x.size // 2 - 4, 1))
    most = _HIGHEST_DEGREE if branches else min(spare_compositions, _HIGHEST_DEGREE)
    if not (isinstance(asked, Integral) and 0 <= int(asked) <= most):
        raise ValueError(
            f"degree = {asked!r} must be a whole number from 0 to {most} for these rows. It is that of the "
            "background in the composition, and needs coexisting liquids, or xc= and more compositions."
        )
    return int(asked)

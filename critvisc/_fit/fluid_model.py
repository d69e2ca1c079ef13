"""A pure fluid: the 1981 or 1988 crossover on the backgrounds and equation of state of ``Fluid``."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from critvisc._fit.model import Curve, Model, Named, Parameter, Recipe, UsersFunction, exponent, length
from critvisc._fit.run import Run
from critvisc._fluid import Fluid, State
from critvisc._fluid.states.faults import silently
from critvisc._fluid.transport.backgrounds import saved_background
from critvisc._fluid.transport.constants import ESTIMATE, PREFIX, USER
from critvisc._fluid.transport.fluctuations import enhancement_1981
from critvisc._fluid.transport.transport import CONDUCTIVITY, VISCOSITY
from critvisc._rows.reasons import Mask, Reasons, off_by_a_factor
from critvisc._rows.states import Coordinates, described
from critvisc._rows.table import Array, name_rows

_THERMAL = ("conductivity", "diffusivity")
_THERMAL_CUTOFF = PREFIX + "qd_inv"
_OF_EQUATION = ("Gamma", "nu", "gamma")
_OF_STATE = ("xi0", *_OF_EQUATION)  # the constants that the correlation length depends on
_POWERS = {"b1": 1, "b2": 2, "b3": 3, "b4": 4}
# An enhancement smaller than this cannot be told from an error of the background correlation.
_VISIBLE_VISCOSITY, _VISIBLE_CONDUCTIVITY = 0.01, 0.05
_ENHANCED = 1e-3  # of the background; about the scatter of the best measurements


class FluidModel(Model):
    """The fluid at T - Tc_shift, its background times scale + b1 d + ... + b4 d^4 + bT t.

    Here d = rho/rhoc - 1 and t = T/Tc - 1.
    """

    Tc: float
    background: dict[str, float]

    def __init__(self, fluid: Fluid, quantity: str, coordinates: Coordinates, title: str):
        self._fluid, self._quantity, self.coordinates, self.title = fluid, quantity, coordinates, title
        self._thermal, self.Tc = quantity in _THERMAL, fluid.Tc
        self._power_law = _takes_power_law(fluid, coordinates)
        self.background = {"R_D": 1e-12} if self._thermal else {"x_eta": 0.0}
        self.theory = f"{fluid.model} crossover"
        self.default_free = ("qd_inv",)
        c = dict(fluid.constants)
        # In a thermal fit qd_inv is the conductivity's cutoff; unless they are apart, the viscosity's too.
        self._cutoffs_apart = self._thermal and fluid.sources[_THERMAL_CUTOFF] == USER
        c["qd_inv"] = c[_THERMAL_CUTOFF] if self._thermal else c["qd_inv"]
        self.parameters = {
            **{name: length(c[name]) for name in ("qd_inv", "qc_inv", "xi0") if name in c},
            **{name: exponent(c[name]) for name in ("x_eta", "nu")},
            **{name: Parameter(c[name], lower=0.0, critical=True) for name in ("Gamma", "gamma")},
            **({"R_D": Parameter(c["R_D"], lower=0.0, critical=True)} if self._thermal else {}),
            "Tc_shift": Parameter(coordinates.Tc - fluid.Tc, "K", size=1e-4 * fluid.Tc, critical=True),
            "scale": Parameter(1.0, lower=0.0),
            **{name: Parameter(0.0) for name in (*_POWERS, "bT")},
        }
        if fluid.eos == "crossover":  # that equation was fitted as a whole
            self.parameters = {
                name: spec for name, spec in self.parameters.items() if name not in _OF_EQUATION
            }
        self._own = {name: spec.value for name, spec in self.parameters.items()}

    @classmethod
    def choose(cls, run: Run, base: Fluid, named: bool, name: str | None) -> "FluidModel":
        """The model for a request with a fluid, which the user either only ``named`` or made."""
        quantity, state = run.quantity, run.coordinates.kind
        name = None if name is None else str(name)
        if name not in (None, "1981", "1988"):
            raise ValueError(
                f"With a fluid the model is '1981' or '1988', not {name!r}; the others take none."
            )
        if quantity in _THERMAL and name == "1981":
            raise ValueError(f"The 1981 model has no {quantity}: use model='1988'.")
        if quantity in _THERMAL:
            name = "1988"
        elif name is None:
            name = "1981" if state == "isochore" and named else base.model
        own = _given_constants(base, name, quantity)
        scaled = base.scaled or (state == "isochore" and name == "1988" and base.eos == "reference")
        background = base._choices.get("background")
        fluid = _make(
            base.name, quantity, model=name, scaled=scaled, eos=base.eos, background=background, **own
        )
        return cls(fluid, quantity, run.coordinates, _title(fluid, run))

    @classmethod
    def rebuild(cls, recipe: Recipe, quantity: str, own: UsersFunction) -> "FluidModel":
        """The model that gave this ``recipe``; ``own`` is the user's background, if it had one."""
        background = saved_background(recipe["background"], own)
        route = {"model": recipe["name"], "scaled": recipe["scaled"], "eos": recipe["eos"]}
        fluid = _make(recipe["fluid"], quantity, background=background, **route, **recipe["constants"])
        coordinates = Coordinates(recipe["state"], recipe["Tc"], fluid, recipe["phase"], recipe["by_row"])
        return cls(fluid, quantity, coordinates, recipe["title"])

    def recipe(self) -> Recipe:
        fluid = self._fluid
        return {
            "kind": "fluid",
            "name": fluid.model,
            "fluid": fluid.name,
            "scaled": fluid.scaled,
            "eos": fluid.eos,
            "background": fluid._background_name,
            "constants": self._constants(self._own),
            "state": self.coordinates.kind,
            "Tc": self.coordinates.Tc,
            "phase": self.coordinates.phase,
            "by_row": self.coordinates.by_row,
        }

    def _constants(self, values: Named) -> dict[str, float]:
        """The fluid's constants at these values of the parameters."""
        own = self._fluid.constants
        constants = {"T_ref": own["T_ref"]} | {name: value for name, value in values.items() if name in own}
        if self._cutoffs_apart:
            constants |= {"qd_inv": own["qd_inv"], _THERMAL_CUTOFF: values["qd_inv"]}
        return constants

    def _with(self, values: Named) -> Fluid:
        choices: Any = self._fluid._choices | self._constants(values)
        return Fluid(self._fluid.name, **choices)

    def bind(self, inputs: pd.DataFrame) -> Curve:
        T, of_state = inputs["T"].to_numpy(), [name for name in _OF_STATE if name in self.parameters]

        @lru_cache(maxsize=8)
        def state(shift: float, *constants: float) -> State:
            fluid = self._with(self._own | dict(zip(of_state, constants, strict=True)))
            if not self._power_law:
                return fluid.state(T - shift, self.coordinates.densities(inputs, shift)[0])
            # Only the background is needed, and that is regular where an equation of state is not.
            t = np.where(T - shift > self.Tc, (T - shift) / self.Tc - 1, np.nan)
            found = fluid.state(self.Tc * (1 + np.maximum(t, 1e-6)), fluid.rhoc)
            return replace(found, xi=fluid.constants["xi0"] * t ** -fluid.constants["nu"])

        def curve(values: Named) -> Array:
            with silently(), np.errstate(all="ignore"):  # a state with no value is NaN; fit names it once
                return self._evaluate(state(*(values[name] for name in ("Tc_shift", *of_state))), values)

        return curve

    def _evaluate(self, s: State, v: Named) -> Array:
        d, t = s.rho / self._fluid.rhoc - 1, s.T / self.Tc - 1
        factor = v["scale"] + sum(v[name] * d**n for name, n in _POWERS.items()) + v["bT"] * t
        if self._thermal:
            conductivity = self._with(v).conductivity(s.T, s.rho) + (factor - 1) * s.background_conductivity
            return conductivity / (s.rho * s.cp) if self._quantity == "diffusivity" else conductivity
        if self._fluid.model == "1981":  # from the stored state, which spares the equation of state
            eta = factor * s.background_viscosity * enhancement_1981(s.xi, v)
        else:
            eta = factor * self._with(v).viscosity(s.T, s.rho)
        return eta / s.rho if self._quantity == "nu" else eta

    def adapt(self, run: Run, values: Named, given: Collection[str], free: Collection[str]) -> Named:
        if self._thermal and "qd_inv" not in (*given, *free):  # untouched, both cutoffs are those of `Fluid`
            self._cutoffs_apart = True
        gaps = run.states["T"].to_numpy() - self.coordinates.Tc
        if self.coordinates.kind == "isochore" and np.any(gaps > 0):  # Tc stays below the nearest point
            shift, gap = self.parameters["Tc_shift"], float(gaps[gaps > 0].min())
            upper = max(shift.value + gap, values["Tc_shift"])
            self.parameters["Tc_shift"] = replace(shift, upper=upper, size=gap)
        return {}

    def _causes(self, inputs: pd.DataFrame, values: Named, lacking: Mask) -> Reasons:
        return self.coordinates.densities(inputs, values["Tc_shift"])[1]

    @np.errstate(all="ignore")
    def doubts(self, inputs: pd.DataFrame, values: Named) -> list[str]:
        """Those that the fluid itself would warn of."""
        rho, _ = self.coordinates.densities(inputs, values["Tc_shift"])
        inputs, rho = inputs[np.isfinite(rho)], rho[np.isfinite(rho)]
        T = inputs["T"].to_numpy() - values["Tc_shift"]
        points = self._fluid._transport.points(T, rho, CONDUCTIVITY if self._thermal else VISCOSITY)
        return [
            f"The model is doubtful in {name_rows(inputs, np.broadcast_to(where, T.shape))}. {reason}"
            for where, reason in (*self._fluid._states.doubts(T, rho), *points.doubts)
            if np.any(where)
        ]

    def caveats(self, run: Run, params: Named, held: Named, given: Collection[str]) -> list[str]:
        """Judged from the background up to the fluid's own value: a free scale would swallow a wrong unit."""
        own = {name: x if name == "Tc_shift" else self._own[name] for name, x in params.items()}
        curve, measured = self.bind(run.states[run.used]), run.measured[run.used]
        least, most = curve({**held, **own, **self.background}), curve({**held, **own})
        return off_by_a_factor(measured, np.clip(measured, least, most))

    def remarks(self, params: Named, given: Collection[str]) -> list[str]:
        resting = [name for name in params if self.parameters[name].critical]
        estimated = self._fluid.sources["qd_inv"] == ESTIMATE and "qd_inv" not in (*params, *given)
        if not (resting and estimated):
            return []
        return [
            f"The cutoff qd_inv is held at an estimate. The values and errors of {', '.join(resting)} rest "
            "on it: add it to free to see how far."
        ]

    def _enhancement(self, inputs: pd.DataFrame, values: Named) -> Array:
        """As a fraction of the background."""
        curve = self.bind(inputs)
        with np.errstate(invalid="ignore"):
            ratios = curve(values) / curve({**values, **self.background})
        return np.where(np.isnan(ratios), np.inf, ratios) - 1

    def enhanced(self, inputs: pd.DataFrame, values: Named) -> Mask:
        return self._enhancement(inputs, self._own | {"Tc_shift": values["Tc_shift"]}) > _ENHANCED

    def ran_off(self, inputs: pd.DataFrame, values: Named, free: Collection[str]) -> str | None:
        own = self._own | {"Tc_shift": values["Tc_shift"]}
        if self._enhancement(inputs, values).max() > 0.1 * self._enhancement(inputs, own).max():
            return None
        why = "it ran off to where there is next to no enhancement"
        if "scale" in free:
            return f"{why}, as the run shows no rise towards the critical point"
        advice = f"free the background too, as in free={[*free, 'scale']}"
        return f"{why}, as happens if the background is too high; {advice}"

    def too_far(self, inputs: pd.DataFrame, values: Named) -> str | None:
        """Judged with the fluid's own constants: a fitted cutoff can mimic an error of the background."""
        largest = self._enhancement(inputs, self._own).max()
        visible = _VISIBLE_CONDUCTIVITY if self._thermal else _VISIBLE_VISCOSITY
        if largest >= visible:
            return None
        return (
            f"all points are far from the critical point (the expected enhancement is at most "
            f"{100 * largest:.1g} %, and the background is not known to better than {100 * visible:g} %)"
        )


def _given_constants(base: Fluid, name: str, quantity: str) -> dict[str, float]:
    """Those that the user gave the fluid, and that the model of this ``name`` has."""
    own = {key: base.constants[key] for key, source in base.sources.items() if source == USER}
    unused = {"qc_inv": name == "1988", "R_D": quantity not in _THERMAL}
    own_cutoff = quantity in _THERMAL and "1988" in base._choices.get("conductivity_model", "")
    unused |= {key: True for key in own if key.startswith(PREFIX)}  # these are the simplified form's
    unused[_THERMAL_CUTOFF] = not own_cutoff
    return {key: value for key, value in own.items() if not unused.get(key)}


def _takes_power_law(fluid: Fluid, coordinates: Coordinates) -> bool:
    """Whether xi is xi0 t^-nu, as in the 1981 paper: a reference equation makes it too small near Tc."""
    return coordinates.kind == "isochore" and fluid.model == "1981" and fluid.eos == "reference"


def _title(fluid: Fluid, run: Run) -> str:
    title = f"{fluid.name}, {fluid.model} crossover"
    if run.coordinates.has_phases:
        kinds = {kind.partition(" ")[0] for kind in described(run.states[run.used])}
        places = {"rho": "at (T, rho)", "p": "at (T, p)", "saturated": "on saturation"}
        title += " " + " or ".join(words for kind, words in places.items() if kind in kinds)
    elif _takes_power_law(fluid, run.coordinates):
        return f"{title} on the critical isochore, xi = xi0 t^-nu"
    else:
        title += " on the critical isochore"
    if fluid.eos == "crossover":
        return f"{title}, crossover equation of state"
    return f"{title}, scaled" if fluid.scaled else title


def _make(name: str, quantity: str, **choices: Any) -> Fluid:
    form = "1988" if quantity in _THERMAL else None
    fluid = Fluid(name, conductivity_model=form, **choices)
    if form and not fluid.has_conductivity:
        problem = f"CoolProp has no background conductivity for {name}"
        raise ValueError(f"{problem}, so {quantity} cannot be fitted.")
    return fluid

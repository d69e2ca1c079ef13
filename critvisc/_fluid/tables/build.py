"""Refining a table until it is as good as asked, or finding out why it cannot be."""

import math
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from critvisc._fluid.eos.mixture import MixtureEquation
from critvisc._fluid.states.faults import Fault, flag, warn
from critvisc._fluid.states.states import Given, States
from critvisc._fluid.tables.ranges import chart_of, locate, refuse
from critvisc._fluid.tables.splines import Chart, Contents, Surfaces, halved, mesh, midpoints, worst
from critvisc._fluid.tables.table import Table
from critvisc._fluid.transport.transport import BOTH, Transport
from critvisc._input.values import Array
from critvisc._paths import VERSION

MOST_NODES = 100_000
_FIRST_NODES = 9, 33
_NARROWEST = 2.0**-24  # of an interval
_MARGIN = 0.5  # of rtol, at the midpoints: beside a kink the worst error lies off centre
_ISOBAR_MARGIN = 0.1  # nodes are cheap there, and this leaves most of rtol to a solver's straight lines
_OVERSHOOT = 1.25  # the error of splines beside a step, over its size
_NOISE = 1e-7  # a smaller step is taken for rounding
_SAMPLES, _ZOOMS = 4000, 5  # for the final check
_ONSET_LEVEL = 3.0  # of the excess susceptibility, over Gamma
_STEP_SEARCHES = 4  # at the worst places of the final check
_STEP_CUTS, _STEP_ZOOMS = 16, 9  # a change that is left in 16^-9 of an interval is a step


class StepTooLarge(Exception):
    """The fluid's values jump by more than a table may err."""

    def __init__(self, description: str, size: float) -> None:
        super().__init__(description)
        self.size = size


def tabulate(
    states: States, transport: Transport, route: str, p: Given, T: Given, h: Given, rtol: float
) -> Table:
    if isinstance(rtol, bool) or not isinstance(rtol, int | float | np.floating) or not 0 < rtol < 1:
        raise ValueError(f"rtol = {rtol!r:.80} must be a fraction between 0 and 1: 0.1 % is 1e-3")
    chart, side = chart_of(states, p, T, h)
    exact = Exact(states, transport, chart, side)
    try:
        surfaces, error = _refine(exact, float(rtol))
    except StepTooLarge as step:
        raise ValueError(
            f"rtol = {rtol:g} is out of reach: {step}. It comes from the correlation, and no table can "
            f"follow it. Ask for a range that stops short of the step{_past_the_steps(exact, step.size)}."
        ) from None
    if doubts := [f"The table is doubtful at states like {at}. {why}" for why, at in exact.doubts.items()]:
        warn("\n".join(doubts))
    origin, molar_mass = "\n\n".join([route, *doubts, f"Made with critvisc {VERSION}"]), states.eos.molar_mass
    reference = _reference(states)
    return Table(Contents(chart, surfaces, exact.units, error, origin, reference, float(rtol), molar_mass))


def _reference(states: States) -> str:
    """The reference state, by h and s at a state that is a gas in every fluid."""
    eos = states.eos  # a mixture can condense far above its critical point
    heaviest = max(eos.pure, key=lambda one: one.Tc) if isinstance(eos, MixtureEquation) else eos
    T = float(round(min(1.2 * heaviest.Tc, states.domain.T_max - 1)))
    gas = states.eos.at(T, states.flashes["T", "p", "phase"](T, 1e5, 0)[1])
    return f"h = {gas.h:.9g} J/kg and s = {gas.s:.9g} J/(kg K) at T = {T:g} K and p = 100000 Pa"


class Exact:
    """The fluid's own values, which a table is built on and checked against.

    They are logarithms, so that a difference is a relative error; but h and s, which have no true zero, are
    divided by `units`. Each state is computed once, since the points that check one grid are the nodes of
    the next.
    """

    def __init__(self, states: States, transport: Transport, chart: Chart, side: int) -> None:
        self._states, self._transport, self.chart, self._side = states, transport, chart, side
        self.units = {"enthalpy": states.eos.R * states.eos.Tc, "entropy": states.eos.R}
        self.onset_power = 1.0
        self.doubts: dict[str, str] = {}  # each reason, and a state at which it holds
        self._names: list[str] = []
        self._known: dict[tuple[float, float], list[float]] = {}

    def __call__(self, u: Array, v: Array) -> dict[str, Array]:
        places = list(zip(u.tolist(), v.tolist(), strict=True))
        if new := [place for place in places if place not in self._known]:
            values = self._compute(*self.chart.states(*np.transpose(new)))
            self._names = list(values)
            self._known.update(zip(new, np.transpose([*values.values()]).tolist(), strict=True))
        return dict(zip(self._names, np.transpose([self._known[place] for place in places]), strict=True))

    @np.errstate(all="ignore")
    def _compute(self, p: Array, x: Array) -> dict[str, Array]:
        states, transport, kind = self._states, self._transport, self.chart.kind
        T, rho, faults = locate(states, kind, p, x, self._side)
        refuse(states, kind, faults, p, x)
        points = transport.points(T, rho, BOTH)
        for where, reason in (*states.doubts(T, rho), *points.doubts):
            if np.any(where):
                self.doubts.setdefault(reason, self.chart.place(p[np.argmax(where)], x[np.argmax(where)]))
        positive = {
            "density": rho,
            "cp": points.cp,
            "cv": points.cv,
            "viscosity": transport.viscosity(points),
        }
        positive["speed_of_sound"] = points.speed_of_sound()
        if transport.route.conductivity_model:
            positive["conductivity"] = transport.conductivity(points)
        values = {name: np.log(value) for name, value in positive.items()}
        thermo = states.eos.at(T, rho)
        values["entropy"] = thermo.s / self.units["entropy"]
        values |= (
            {"temperature": np.log(T)} if kind == "h" else {"enthalpy": thermo.h / self.units["enthalpy"]}
        )
        if transport.route.conductivity_model not in (None, "empirical"):
            excess, amplitude, self.onset_power = transport.conductivity_onset(points)
            # Only the start matters; the excess is levelled off, so that the peak is left to the splines.
            onset = amplitude ** (1 / self.onset_power) * excess / np.hypot(1, excess / _ONSET_LEVEL)
            values["onset"] = np.where(np.isfinite(onset), onset, 0)  # a help that the table can do without
        finite = np.isfinite([*values.values()]).all(axis=0)
        refuse(states, kind, flag(points.faults, ~finite, Fault.FAILED), p, x)
        return values


class Trial:
    """Splines on one grid, and how far they are from the fluid."""

    def __init__(self, exact: Exact, u: Array, v: Array) -> None:
        nodes = {name: values.reshape(u.size, v.size) for name, values in exact(*mesh(u, v)).items()}
        self._exact, self.surfaces = exact, Surfaces(u, v, nodes, exact.onset_power)

    def misses(self, u: Array, v: Array) -> dict[str, Array]:
        misses = {name: self.surfaces.at(name, u, v) - values for name, values in self._exact(u, v).items()}
        if "conductivity" in misses:
            misses["prandtl"] = misses["viscosity"] + misses["cp"] - misses["conductivity"]
        return misses

    def errors(self, u: Array, v: Array) -> dict[str, Array]:
        """Relative. Where the cusp is near, what a misplaced onset costs at its very tip is included."""
        errors = {name: abs(miss) for name, miss in self.misses(u, v).items()}
        if "onset" in errors:
            at_tip = self.surfaces.cusp(errors.pop("onset")) * self._in_cell_with_cusp(u, v)
            errors |= {name: errors[name] + at_tip for name in ("conductivity", "prandtl")}
        return {name: np.expm1(error) for name, error in errors.items()}

    def error(self, u: Array, v: Array) -> Array:
        return np.max([*self.errors(u, v).values()], axis=0) if u.size else u

    def _in_cell_with_cusp(self, u: Array, v: Array) -> NDArray[np.bool_]:
        """No search would hit the tip, since it is only as wide as the onset is misplaced."""
        surfaces = self.surfaces
        rows, columns = (_ends(nodes, at) for nodes, at in ((surfaces.u, u), (surfaces.v, v)))
        corners = np.array([surfaces.values["onset"][row, column] for row in rows for column in columns])
        return (corners.min(axis=0) <= 0) & (corners.max(axis=0) > 0)

    def midpoint_errors(self) -> tuple[Array, Array]:
        """Midway between two nodes of one coordinate, on a node of the other, the error is the first's."""
        u, v = self.surfaces.u, self.surfaces.v
        along_u = self.error(*mesh(midpoints(u), v)).reshape(u.size - 1, v.size)
        along_v = self.error(*mesh(u, midpoints(v))).reshape(u.size, v.size - 1)
        return along_u, along_v

    def step(self, start: Array, end: Array, least: float) -> tuple[float, str, Array]:
        """(size, quantity, place) of a step in the fluid's values between two places; size 0 if none."""
        for _ in range(_STEP_ZOOMS):
            places = np.linspace(start, end, _STEP_CUTS + 1)
            changes = {name: abs(np.diff(miss)) for name, miss in self.misses(*places.T).items()}
            changes.pop("onset", None)
            largest = np.max([*changes.values()], axis=0)
            if largest[cut := largest.argmax()] < least:
                return 0, "", start
            start, end = places[cut : cut + 2]
        changes.pop("prandtl", None)  # which is never the cause
        return math.expm1(largest[cut]), max(changes, key=lambda name: changes[name][cut]), start


def _ends(nodes: Array, places: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The nodes on either side of each place."""
    after = np.searchsorted(nodes, places).clip(1, None)
    return after - 1, after.clip(None, nodes.size - 1)


def _refine(exact: Exact, rtol: float) -> tuple[Surfaces, float]:
    """The splines and their error: intervals are halved until a search finds none as large as rtol."""
    chart, random = exact.chart, np.random.default_rng(0)
    u, v = np.linspace(0, 1, 1 if chart.is_isobar else _FIRST_NODES[0]), np.linspace(0, 1, _FIRST_NODES[1])
    aim, step = rtol * (_ISOBAR_MARGIN if chart.is_isobar else _MARGIN), 0.0
    while True:
        trial = Trial(exact, u, v)
        along_u, along_v = trial.midpoint_errors()
        row, column = np.unravel_index(along_v.argmax(), along_v.shape)
        step = max(step, _tolerable_step(trial, chart, u[row], midpoints(v)[column], rtol))
        limit = max(aim, step)  # no grid does better than a step
        of_u, of_v = along_u.max(axis=1), along_v.max(axis=0)
        finer = halved(u, of_u > limit), halved(v, of_v > limit)
        last = _too_fine(*finer) or _fewest_nodes(of_u / limit) * _fewest_nodes(of_v / limit) > MOST_NODES
        at_midpoints = max(of_u.max(initial=0), of_v.max())
        if last or at_midpoints <= limit:
            at_u, at_v, found = worst(trial.error, u, v, max(_SAMPLES, u.size * v.size), _ZOOMS, random)
            for hardest in found.argsort()[-_STEP_SEARCHES:]:
                step = max(step, _tolerable_step(trial, chart, at_u[hardest], at_v[hardest], rtol))
            reached = float(max(found.max(), at_midpoints, _OVERSHOOT * step))
            if reached < rtol:
                return trial.surfaces, reached
            if last:
                _give_up(trial, chart, rtol, at_u[[found.argmax()]], at_v[[found.argmax()]])
            finer = halved(u, _holding(u, at_u[found > limit])), halved(v, _holding(v, at_v[found > limit]))
        u, v = finer


def _tolerable_step(trial: Trial, chart: Chart, u: float, v: float, rtol: float) -> float:
    """The size of the step in this place's interval of v, or 0. One that would spoil the table is refused."""
    start, end = (np.array([u, trial.surfaces.v[node]]) for node in _ends(trial.surfaces.v, np.array(v)))
    error = trial.error(np.array([u]), np.array([v]))[0]
    size, name, place = trial.step(start, end, least=min(rtol, error) / 2)
    if _OVERSHOOT * size < rtol:
        return size
    (p,), (x,) = chart.states(place[:1], place[1:])
    where = chart.place(p, x)
    if chart.kind == "h":
        where += f" (T = {math.exp(trial.surfaces.at('temperature', *place)):.5g} K)"
    fault = f"the fluid's {name.replace('_', ' ')} has"
    if size < _NOISE:
        raise ValueError(
            f"rtol = {rtol:g} is out of reach: {fault} rounding noise of {size:.1g} at {where}. "
            "Ask for a larger rtol."
        )
    raise StepTooLarge(f"{fault} a step of {100 * size:.2g} % at {where}", size)


def _past_the_steps(exact: Exact, size: float) -> str:
    """Advice on an rtol that has been tried, since a step may be larger elsewhere."""
    while (rtol := float(f"{2.5 * size:.2g}")) < 1:
        try:
            _refine(exact, rtol)
        except StepTooLarge as larger:
            size = larger.size
        except ValueError:
            break
        else:
            return f", or for rtol={rtol:g}"
    return ""


def _fewest_nodes(too_large: Array) -> float:
    """For intervals whose errors are too large by these factors. At best, halving leaves a sixteenth."""
    return 1 + float(np.sum(np.maximum(too_large, 1) ** 0.25))


def _too_fine(u: Array, v: Array) -> bool:
    return u.size * v.size > MOST_NODES or min(np.diff(u).min(initial=1), np.diff(v).min()) < _NARROWEST


def _holding(nodes: Array, places: Array) -> NDArray[np.bool_]:
    return np.histogram(places, nodes)[0] > 0 if nodes.size > 1 else np.zeros(0, bool)


def _give_up(trial: Trial, chart: Chart, rtol: float, u: Array, v: Array) -> NoReturn:
    errors, (p, x), grid = trial.errors(u, v), chart.states(u, v), trial.surfaces
    name = max(errors, key=lambda name: errors[name][0])
    raise ValueError(
        f"rtol = {rtol:g} is out of reach for a table of at most {MOST_NODES} nodes. With {grid.u.size} by "
        f"{grid.v.size}, the {name.replace('_', ' ')} is off by {errors[name][0]:.2g} at "
        f"{chart.place(p[0], x[0])}, and it does not improve fast enough. Ask for a larger rtol, or for a "
        "range without that state."
    )

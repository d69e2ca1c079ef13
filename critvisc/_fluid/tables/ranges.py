"""The range that a table is asked for: whether it stays out of the dome, and if not, which ranges would."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from critvisc._fluid.states.faults import Fault, Faults, warn
from critvisc._fluid.states.isobars import Isobars
from critvisc._fluid.states.mixture import MixtureStates
from critvisc._fluid.states.states import Given, States
from critvisc._fluid.tables.splines import Chart, mesh
from critvisc._input.values import UNITS, Array, in_si

_DOME_POINTS = 400
_TOUCHING = 1e-9  # relative; a range may end on the saturation line
_ON_ENVELOPE = 1e-6  # the same for a mixture, whose boundary is interpolated
_NEAR_VACUUM = 1e3  # Pa; lower pressures are more likely meant as bar or MPa
_ROOM = 2e-3  # of pc: how far an advised range keeps from the critical point
_MIXTURE_CLEARANCE = 0.01  # of Tc; a mixture's cp has no sharp peak to crowd the nodes at


def chart_of(states: States, p: Given, T: Given, h: Given) -> tuple[Chart, int]:
    """The chart, and the side of the dome that it lies on: 1 for liquid, -1 for vapour, 0 for neither."""
    if (T is None) == (h is None):
        raise ValueError("a table runs over p and one more range: give either T=(low, high) or h=(low, high)")
    eos, isobars = states.eos, states.isobars
    kind, other = ("T", T) if h is None else ("h", h)
    slope = eos.at(eos.Tc, eos.rhoc).dp_dT
    chart = Chart(kind, _range("p", p), _range(kind, other), eos.pc, eos.Tc, slope)

    corners = mesh(np.array(chart.p_range), np.array(chart.x_range))
    faults = locate(states, kind, *corners, side=0)[2]
    refuse(states, kind, np.where(np.isin(faults, [Fault.TWO_PHASE, Fault.SATURATED]), 0, faults), *corners)
    if chart.p_range[1] < _NEAR_VACUUM:
        warn(f"a table of {chart} is near vacuum. Pressures are in Pa: 8 MPa is 8e6.")
    if isinstance(states, MixtureStates):
        _refuse_envelope(states, chart)
        return replace(chart, clearance=_MIXTURE_CLEARANCE * eos.Tc), 0
    if chart.p_range[0] > max(isobars.domain.critical_pressures) * (1 + _TOUCHING):
        return chart, 0
    side = _side(isobars, chart)
    passes_over = kind == "T" and side < 0 and chart.p_range[1] >= eos.pc
    return replace(chart, clearance=chart.x_range[0] - eos.Tc if passes_over else eos.Tc), side


@np.errstate(all="ignore")
def locate(states: States, kind: str, p: Array, x: Array, side: int) -> tuple[Array, Array, Faults]:
    """(T, rho, faults)."""
    return states.flashes["p", "h"](p, x) if kind == "h" else states.flashes["T", "p", "phase"](x, p, side)


def refuse(states: States, kind: str, faults: Faults, p: Array, x: Array) -> None:
    if (bad := np.flatnonzero(faults)).size:
        reason = states.explain(Fault(faults[bad[0]]), {kind: x[bad[0]], "p": p[bad[0]]})
        raise ValueError(f"The table's range holds a state that has no value: {reason}")


def _range(name: str, value: object) -> tuple[float, float]:
    """The two ends, which for the pressure may be one."""
    parts = value if isinstance(value, tuple | list) and value else [value]  # each may carry its own unit
    ends = np.hstack([in_si(name, part, UNITS[name]).ravel() for part in parts])
    is_range = ends.size == 2 and ends[0] < ends[1]
    is_isobar = name == "p" and ends.size in (1, 2) and ends[0] == ends[-1]
    if not (is_range or is_isobar) or not np.isfinite(ends).all():
        or_isobar = ", or one number for an isobar" if name == "p" else ""
        raise ValueError(
            f"{name} = {value!r:.80} must be a range, (low, high) in {UNITS[name]}, "
            f"with low < high{or_isobar}"
        )
    return float(ends[0]), float(ends[-1])


def _dome(isobars: Isobars, kind: str, p_low: float, p_high: float) -> tuple[Array, Array, Array]:
    """(p, x of the liquid, x of the vapour) along the part of the saturation line between two pressures."""
    eos = isobars.eos
    ends = [max(p, isobars.p_triple) for p in (p_low, p_high)]
    below_Tc = math.nextafter(eos.Tc, 0)
    coldest, warmest = (np.fmin(isobars.saturation_temperature(p), below_Tc) for p in ends)
    T = np.linspace(coldest, warmest, _DOME_POINTS)
    p = eos.saturation_pressure(T).clip(p_low, p_high)
    if kind == "T":
        return p, T, T
    vapour, liquid = (eos.at(T, rho).h for rho in eos.saturation_densities(T))
    return p, liquid, vapour


def _side(isobars: Isobars, chart: Chart) -> int:
    (p_low, p_high), (x_low, x_high), eos = chart.p_range, chart.x_range, isobars.eos
    if p_high < isobars.p_triple:
        return -1
    _, liquid, vapour = _dome(isobars, chart.kind, p_low, p_high)
    slack = _TOUCHING * (eos.Tc if chart.kind == "T" else eos.R * eos.Tc)
    lowest_critical = min(isobars.domain.critical_pressures) * (1 - _TOUCHING)
    # A range may touch the dome, but not at the critical point, where the properties diverge.
    if p_low >= isobars.p_triple and x_high <= liquid.min() + (slack if p_low < lowest_critical else -slack):
        return 1
    if x_low >= vapour.max() - (slack if p_high < lowest_critical else -slack):
        return -1

    what = "two-phase dome" if p_low < lowest_critical else "critical point"
    options = " or ".join(_ranges_beside(isobars, chart))
    advice = f"The largest parts of it that stay clear are {options}." if options else ""
    raise ValueError(
        f"A table cannot cross the {what} of {eos.name} (pc = {eos.pc:.9g} Pa, "
        f"Tc = {eos.Tc:.9g} K), as the range with {chart} does. "
        f"{advice or 'Hardly any of it stays clear: ask the Fluid itself.'}"
    )


def _ranges_beside(isobars: Isobars, chart: Chart) -> list[str]:
    """The largest rectangle of the range on each side of the dome, as arguments of `tabulate`."""
    (p_low, p_high), (x_low, x_high), pc = chart.p_range, chart.x_range, chart.pc
    near, beyond = pc * (1 - _ROOM), pc * (1 + _ROOM)
    p, liquid, vapour = _dome(isobars, chart.kind, min(p_low, near), min(p_high, near))
    p, vapour = p.clip(p_low, p_high), np.maximum.accumulate(vapour)  # the vapour's h rises and falls again
    p[0], p[-1] = max(p_low, min(isobars.p_triple, p_high)), max(p_low, min(p_high, near))

    dense = [(start, p_high, x_low, min(x_high, edge)) for start, edge in zip(p, liquid, strict=True)]
    dense += [(beyond, p_high, x_low, x_high)]
    thin = [
        (p_low, end, max(x_low, edge), x_high) for end, edge in zip(p, vapour, strict=True) if end <= near
    ]
    past_the_top = 2 * chart.Tc - vapour[-1] if chart.kind == "T" else vapour[-1]
    thin += [(p_low, p_high, max(x_low, past_the_top), x_high)] if p_high > near else []
    thin += [(p_low, isobars.p_triple * (1 - _ROOM), x_low, x_high)] if p_low < isobars.p_triple else []

    def area(corners: tuple[float, float, float, float]) -> float:
        p_start, p_end, x_start, x_end = corners
        height = float(p_start <= p_end) if chart.is_isobar else max(p_end - p_start, 0)
        return height * max(x_end - x_start, 0)

    best = {"denser": max(dense, key=area), "thinner": max(thin, key=area)}
    return [f"{_as_call(chart, *ends)} on the {side} side" for side, ends in best.items() if area(ends) > 0]


def _refuse_envelope(states: MixtureStates, chart: Chart) -> None:
    """The advice is the parts of the range that lie wholly to one side of all the boundary within it."""
    (p_low, p_high), (x_low, x_high) = chart.p_range, chart.x_range
    p, x = states.boundary(chart.kind, p_low, p_high)
    slack = _ON_ENVELOPE * (states.eos.Tc if chart.kind == "T" else states.eos.R * states.eos.Tc)
    if not (inside := (x_low + slack < x) & (x < x_high - slack)).any():
        return  # it has one phase throughout, or two, which the first node will tell
    p, x, room = p[inside], x[inside], _ROOM / _ON_ENVELOPE * slack
    parts = [(p.max() * (1 + _ROOM), p_high, x_low, x_high), (p_low, p.min() * (1 - _ROOM), x_low, x_high)]
    parts += [(p_low, p_high, x.max() + room, x_high), (p_low, p_high, x_low, x.min() - room)]

    def is_clear(p_start: float, p_end: float, x_start: float, x_end: float) -> bool:
        corners = mesh(np.array([p_start, p_end]), np.array([x_start, x_end]))
        return p_start <= p_end and x_start < x_end and not locate(states, chart.kind, *corners, 0)[2].any()

    options = " or ".join(_as_call(chart, *ends) for ends in parts if is_clear(*ends))
    advice = f"Parts of it that stay clear are {options}." if options else "Ask the Mixture itself."
    raise ValueError(
        f"A table cannot cross the two-phase region of {states.eos.name}, "
        f"as the range with {chart} does. {advice}"
    )


def _as_call(chart: Chart, p_start: float, p_end: float, x_start: float, x_end: float) -> str:
    def written(start: float, end: float, asked: tuple[float, float]) -> str:
        """Rounded inwards, except for an end that is the user's own."""
        start = start if start == asked[0] else _rounded(start, end - start, math.ceil)
        end = end if end == asked[1] else _rounded(end, end - start, math.floor)
        return f"{start:.15g}" if start == end else f"({start:.15g}, {end:.15g})"

    p, x = written(p_start, p_end, chart.p_range), written(x_start, x_end, chart.x_range)
    return f"tabulate(p={p}, {chart.kind}={x})"


def _rounded(value: float, span: float, direction: Callable[[float], int]) -> float:
    """To five digits, or more where the span is narrow."""
    step = 10.0 ** math.floor(math.log10(min(abs(value) / 1e4 or span, span / 10)))
    return direction(value / step) * step

"""The peak of cp on supercritical isobars.

An isobar may have several peaks (carbon dioxide has twins), so finding them takes a scan of the density. Of
many isobars only a few are scanned: between two whose peaks are alike, the peaks are interpolated. Newton's
method then takes every peak of every isobar to the top, and the highest of each isobar is its answer.
"""

from collections.abc import Callable

import numpy as np

from critvisc._fluid.float_or_array import NAN, Values, at_chosen, is_nan, where
from critvisc._fluid.states.domain import Located
from critvisc._fluid.states.faults import Fault, flag
from critvisc._fluid.states.isobars import Isobars
from critvisc._input.values import Array

# The densities of a scan, in rhoc. Twin peaks stand on either side of rhoc and close in on it towards pc.
_CLOSE = np.geomspace(3e-4, 0.04, 14)
_SCAN = np.concatenate(
    [np.arange(40, 95, 2) / 100, 1 - _CLOSE[::-1], 1 + _CLOSE, np.arange(106, 221, 2) / 100]
)
_WIDTH = 1e-4  # in rhoc, of the differences that give the slope and the curvature
_ITERATIONS = 40  # at most; two or three are usual

HeatCapacity = Callable[[Array, Array], Array]  # cp of T and rho


def highest_peak(isobars: Isobars, cp: HeatCapacity, p: Values) -> Located:
    """The state at the highest local maximum of ``cp(T, rho)`` on each isobar."""
    eos, faults, critical = isobars.eos, isobars.check_pressure(p, p), isobars.is_pc(p)
    wanted = np.atleast_1d(where((faults == 0) & (p > eos.pc), where(critical, NAN, p), NAN))
    distinct, places = np.unique(wanted, return_inverse=True)
    states = np.full((2, distinct.size), NAN)
    if count := np.count_nonzero(np.isfinite(distinct)):  # NaN is sorted last
        states[:, :count] = _Search(isobars, cp).highest(distinct[:count])
    T, rho = states[:, places] if np.ndim(p) else states[:, 0].tolist()
    T, rho = where(critical, eos.Tc, T), where(critical, eos.rhoc, rho)
    return T, rho, flag(faults, is_nan(T), Fault.NO_PEAK)


class _Search:
    def __init__(self, isobars: Isobars, cp: HeatCapacity) -> None:
        self._domain, self._eos, self._cp = isobars.domain, isobars.eos, cp
        self._densities = self._eos.rhoc * _SCAN

    def highest(self, p: Array) -> Array:
        """The rows T and rho, for rising pressures; NaN where an isobar has no peak."""
        peaks = self._rough_peaks(p)
        isobar = np.repeat(np.arange(p.size), [len(some) for some in peaks])
        T, rho, cp = self._climb(p[isobar], *np.concatenate(peaks).T)
        highest_last = np.argsort(np.nan_to_num(cp))
        states = np.full((2, p.size), NAN)
        states[:, isobar[highest_last]] = T[highest_last], rho[highest_last]
        return states

    def _rough_peaks(self, p: Array) -> list[Array]:
        """For each isobar, a row (T, rho) for each of its peaks."""
        distance = np.log(p - self._eos.pc)
        peaks = {index: self._scan(p[index]) for index in {0, p.size - 1}}
        gaps = [(0, p.size - 1)]
        while gaps:
            low, high = gaps.pop()
            if high - low < 2:
                continue
            if distance[high] - distance[low] < 1.5 and self._alike(peaks[low], peaks[high]):
                for index in range(low + 1, high):
                    share = (p[index] - p[low]) / (p[high] - p[low])
                    peaks[index] = peaks[low] + share * (peaks[high] - peaks[low])
            else:
                middle = (low + high) // 2
                peaks[middle] = self._scan(p[middle])
                gaps += [(low, middle), (middle, high)]
        return [peaks[index] for index in range(p.size)]

    def _alike(self, one: Array, other: Array) -> bool:
        """Whether the peaks are as many, and each has moved by at most two places of the scan."""
        places = [np.searchsorted(self._densities, peaks[:, 1]) for peaks in (one, other)]
        return one.shape == other.shape and bool(np.all(abs(places[0] - places[1]) <= 2))

    def _scan(self, p: float) -> Array:
        rho = self._densities
        T, cp = self._on_isobar(np.full_like(rho, p), np.full_like(rho, self._eos.Tc), rho)
        top = 1 + np.flatnonzero((cp[1:-1] > cp[:-2]) & (cp[1:-1] >= cp[2:]))
        return np.column_stack([T[top], rho[top]])

    def _on_isobar(self, p: Array, T: Array, rho: Array) -> tuple[Array, Array]:
        """T and cp, from a guess of T. Isochores are nearly straight, so Newton's method needs no guard."""
        T, moving = T.copy(), np.arange(T.size)
        for _ in range(_ITERATIONS):
            found = self._eos.response(T[moving], rho[moving])
            step = (p[moving] - found.p) / found.dp_dT
            T[moving] += step
            # The next step would be about its square, and must be small beside the distance from Tc.
            moving = moving[abs(step) > 1e-5 * abs(T[moving] - self._eos.Tc) + 1e-12 * T[moving]]
            if not moving.size:
                break
        T[moving] = NAN
        return T, at_chosen((self._domain.T_min <= T) & (self._domain.T_max >= T), self._cp, T, rho)

    def _climb(self, p: Array, T: Array, rho: Array) -> tuple[Array, Array, Array]:
        """Newton's method on 1/cp, which is close to a parabola in the density even beside a sharp peak."""
        width = _WIDTH * self._eos.rhoc
        # A step is at most one of the scan, and shorter after each turning back.
        longest = np.interp(rho, self._densities, np.gradient(self._densities))
        last, moving = np.zeros(p.size), np.arange(p.size)
        T, cp = self._on_isobar(p, T, rho)
        for _ in range(_ITERATIONS):
            if not moving.size:
                break
            before, after = (
                1 / self._on_isobar(p[moving], T[moving], rho[moving] + offset)[1]
                for offset in (-width, width)
            )
            slope, curvature = (after - before) / 2, after + before - 2 / cp[moving]
            longest[moving] /= np.where(slope * last[moving] > 0, 2, 1)
            step = np.clip(-width * slope / abs(curvature), -longest[moving], longest[moving])
            last[moving] = step = np.nan_to_num(step)
            rho[moving] += step
            T[moving], cp[moving] = self._on_isobar(p[moving], T[moving], rho[moving])
            moving = moving[abs(step) > width / 2]
        return T, rho, cp

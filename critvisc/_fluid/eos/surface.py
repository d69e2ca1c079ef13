"""A function of temperature and density with its exact first and second derivatives."""

from dataclasses import dataclass
from typing import Generic

from critvisc._fluid.float_or_array import Condition, Values, where


@dataclass(slots=True)
class Surface(Generic[Values]):
    """The value f, and its derivatives: t is for a reduced temperature, and n for the reduced density."""

    f: Values
    t: Values
    n: Values
    tt: Values
    tn: Values
    nn: Values

    def __add__(self, other: "Surface[Values]") -> "Surface[Values]":
        a, b = self, other
        return Surface(a.f + b.f, a.t + b.t, a.n + b.n, a.tt + b.tt, a.tn + b.tn, a.nn + b.nn)

    def __sub__(self, other: "Surface[Values]") -> "Surface[Values]":
        a, b = self, other
        return Surface(a.f - b.f, a.t - b.t, a.n - b.n, a.tt - b.tt, a.tn - b.tn, a.nn - b.nn)

    def __mul__(self, other: "Surface[Values]") -> "Surface[Values]":
        a, b = self, other
        return Surface(
            f=a.f * b.f,
            t=a.t * b.f + a.f * b.t,
            n=a.n * b.f + a.f * b.n,
            tt=a.tt * b.f + 2 * a.t * b.t + a.f * b.tt,
            tn=a.tn * b.f + a.t * b.n + a.n * b.t + a.f * b.tn,
            nn=a.nn * b.f + 2 * a.n * b.n + a.f * b.nn,
        )

    def replaced(self, chosen: Condition, other: "Surface[float]") -> "Surface[Values]":
        return Surface(*(where(chosen, getattr(other, name), getattr(self, name)) for name in self.__slots__))

    def through(self, value: Values, slope: Values, bend: Values) -> "Surface[Values]":
        """A function of this surface, given with its first and second derivative."""
        return Surface(
            f=value,
            t=slope * self.t,
            n=slope * self.n,
            tt=slope * self.tt + bend * self.t * self.t,
            tn=slope * self.tn + bend * self.t * self.n,
            nn=slope * self.nn + bend * self.n * self.n,
        )

    def sheared(self, slope: float) -> "Surface[Values]":
        """From derivatives in (tau, n - slope tau) to those in (tau, n)."""
        tn = self.tn - slope * self.nn
        return Surface(self.f, self.t - slope * self.n, self.n, self.tt - slope * (self.tn + tn), tn, self.nn)

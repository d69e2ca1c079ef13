"""``critvisc table``: a fluid's table as a file for a solver."""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from critvisc._fluid.door import Door


def add_arguments(verbs: Any) -> None:
    table = verbs.add_parser(
        "table",
        allow_abbrev=False,
        help="write a fluid's properties as a table for a solver",
        description="Write a fluid's properties as a table for a solver, and print its worst error. "
        "Units are SI. The range must stay out of the two-phase dome. OpenFOAM takes one isobar, over T.",
        epilog="example: critvisc table CO2 --p 7.6e6 --T 280 400 --format openfoam "
        "--out constant/thermophysicalProperties",
    )
    # Before Python 3.14, argparse would take an enthalpy like -5e4 for an option.
    table._negative_number_matcher = re.compile(r"-\.?\d")
    table.add_argument(
        "fluid", metavar="FLUID", help="such as CO2, water, R410A, or a mixture: CO2=0.97,N2=0.03"
    )
    table.add_argument(
        "--basis", choices=["mole", "mass"], default="mole", help="of a mixture's fractions; default: mole"
    )
    table.add_argument(
        "--p",
        type=float,
        nargs="+",
        required=True,
        metavar="PA",
        help="one pressure, or the lowest and highest",
    )
    over = table.add_mutually_exclusive_group(required=True)
    over.add_argument("--T", type=float, nargs=2, metavar=("LOW", "HIGH"), help="temperatures in K")
    over.add_argument("--h", type=float, nargs=2, metavar=("LOW", "HIGH"), help="enthalpies in J/kg")
    table.add_argument(
        "--format", choices=["csv", "modelica", "openfoam"], default="csv", help="default: csv"
    )
    table.add_argument("--out", type=Path, required=True, metavar="FILE")
    table.add_argument("--rtol", type=float, default=1e-3, help="the relative error to aim at; default: 1e-3")
    table.add_argument("--rows", type=int, help="the most nodes of a csv or modelica grid; default: 50000")


def _as_options(call: re.Match[str]) -> str:
    """'tabulate(p=5, T=(1, 2))' becomes '--p 5 --T 1 2'."""
    return re.sub(r"(\w+)=", r"--\1 ", re.sub(r"[(),]", "", call[1]))


def _fluid(text: str, basis: str) -> "Door":
    """A pure fluid, a blend, or NAME=FRACTION pairs between commas; a name may hold commas of its own."""
    from critvisc._fluid import Fluid, Mixture, names

    if "=" not in text.removeprefix("InChIKey="):
        if names.blend(text):
            return Mixture(text, basis=basis)
        try:
            return Fluid(text)
        except ValueError as refusal:
            raise ValueError(
                re.sub(r"use Mixture.*", "write it as in CO2=0.97,N2=0.03", str(refusal))
            ) from None
    pair = r"([^=]+)=\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?:,|$)"
    pairs = [(name.strip(), float(fraction)) for name, fraction in re.findall(pair, text)]
    if re.sub(pair, "", text) or len(dict(pairs)) < len(pairs):
        raise ValueError(f"{text!r} must name each component once, with its fraction, as in CO2=0.97,N2=0.03")
    return Mixture(dict(pairs), basis=basis)


def write(options: argparse.Namespace) -> None:
    from critvisc._fluid.states.faults import silently

    if options.rows is not None and options.format == "openfoam":
        raise ValueError("--rows is for csv and modelica; the rows for OpenFOAM follow from --rtol")
    rows = {} if options.rows is None else {"rows": options.rows}
    try:
        table = _fluid(options.fluid, options.basis).tabulate(
            p=options.p, T=options.T, h=options.h, rtol=options.rtol
        )
        with silently():  # of a large error, which is printed below
            error = getattr(table, f"to_{options.format}")(options.out, **rows)
    except ValueError as refusal:  # whose advice is written for Python
        raise ValueError(re.sub(r"tabulate\((p=.*?\))\)", _as_options, str(refusal))) from None

    print(f"Wrote {options.out}. The worst relative error of linear interpolation in it is {error:.2g}.")
    if error > options.rtol:
        remedy = "keep further from the critical point"
        if options.format != "openfoam":
            remedy = "allow more --rows or narrow the range; near the critical point --h does better than --T"
        print(f"That is more than --rtol. To lower it, {remedy}.")
    if options.format == "openfoam":
        print("Do not put the real pressure in 0/p: the top of the file says why.")

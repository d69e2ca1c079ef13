"""From what a user calls a fluid to the CoolProp fluid that can be served, or to the reason why none can."""

import difflib
import re
import unicodedata
from functools import cache

from critvisc._fluid import _coolprop
from critvisc._paths import Json, bundled


def tables() -> Json:
    return bundled("fluids")


def _key(name: str) -> str:
    """Without case, spaces or punctuation; subscripts become digits."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


@cache
def _index() -> dict[str, set[str]]:
    catalogue = _coolprop.catalogue()
    ours = bundled("fluid_names")["aliases"]
    index: dict[str, set[str]] = {}
    for name, aliases in catalogue.items():
        for alias in [*aliases, *ours.get(name, []), name.removeprefix("n-")]:
            if alias != "N/A":
                index.setdefault(_key(alias), set()).add(name)
    return index | {_key(name): {name} for name in catalogue}


def _known(name: str) -> set[str]:
    key = _key(name)
    refrigerant = re.sub(r"^(cfc|hcfc|hcfo|hfc|hfo|freon)(?=\d)", "r", key)
    return _index().get(key) or _index().get(refrigerant, set())


@cache
def blends() -> dict[str, str]:
    """CoolProp's predefined mixtures, by their keys."""
    files = _coolprop.library().get_global_param_string("predefined_mixtures").split(",")
    return {_key(name[:-4]): name[:-4] for name in files if name.endswith(".mix")}


def blend(name: str) -> str | None:
    """CoolProp's name for a predefined mixture, or None."""
    key = _key(name.lower().removesuffix(".mix"))
    return blends().get({"dryair": "air", "r729": "air", "r507": "r507a"}.get(key, key))


def _for_mixture(name: str) -> str:
    call = (
        f"Mixture({known!r})"
        if (known := blend(name))
        else "Mixture, as in Mixture({'CO2': 0.97, 'N2': 0.03})"
    )
    return f"{name!r} is a mixture, and Fluid serves pure fluids only: use {call}"


def _is_mixture(name: str) -> bool:
    parts = [re.sub(r"\[.*\]|[\d.]+\s*%", "", part) for part in re.split(r"[&+/,;:]|\band\b|\bin\b", name)]
    return bool(
        "&" in name
        or name.lower().endswith(".mix")
        or blend(name)
        or re.fullmatch(r"r[45]\d\d[a-z]?|naturalgas|seawater|(humid|moist|dry)air", _key(name))
        or sum(bool(_known(part)) for part in parts) > 1
        or all(map(_known, name.split("-")))
    )


def resolve(name: str) -> str:
    """CoolProp's name for a fluid, from an alias, a chemical name, a CAS number or an InChIKey."""
    if not isinstance(name, str):
        raise ValueError(f"a fluid is named by one string, such as 'CO2', not by {name!r}")
    name = name.strip().removeprefix("HEOS::").removeprefix("InChIKey=")
    matches = _known(name)
    if len(matches) == 1:
        return next(iter(matches))
    if matches:
        raise ValueError(f"{name!r} could be {' or '.join(sorted(matches))}; name one of them")
    if _is_mixture(name):
        raise ValueError(_for_mixture(name))
    key = _key(name)
    longer = [known for known in _index() if key in known and 3 < len(key) > len(known) - 7]
    # A name with other numbers or another prefix is another compound, however alike it looks.
    digits = re.sub(r"\D", "", key)
    alike = [
        known for known in _index() if re.sub(r"\D", "", known) == digits and abs(len(known) - len(key)) < 2
    ]
    close = difflib.get_close_matches(key, alike, n=6, cutoff=0.82)
    suggestions = list(dict.fromkeys(match for known in close + longer for match in sorted(_index()[known])))
    advice = f"Did you mean {' or '.join(suggestions[:4])}? " if suggestions else ""
    raise ValueError(f"unknown fluid {name!r}. {advice}Fluid.names() lists those that can be served.")


def identify(*identifiers: str | None) -> str | None:
    """CoolProp's name for the compound that a record describes, or None.

    An InChIKey decides, else a CAS number, else a name; never a sum formula, which isomers share.
    """
    given = [text.strip().removeprefix("InChIKey=") for text in identifiers if text]
    keys = [text for text in given if re.fullmatch(r"[A-Z]{14}-[A-Z]{10}-[A-Z]", text)]
    numbers = [text for text in given if re.fullmatch(r"\d+-\d\d-\d", text)]
    named = [text for text in given if not re.fullmatch(r"C\d+H\d*([A-Z][a-z]?\d*)*", text)]
    found = set().union(*map(_known, keys or numbers or named))
    if len(found) != 1:
        return None
    # Para- and orthohydrogen carry the key and the number of the normal mixture; only their name tells.
    (name,) = found
    isomers = set().union(*map(_known, named)) & {f"Para{name}", f"Ortho{name}"}
    return isomers.pop() if len(isomers) == 1 else name


def why_not_served(name: str) -> str:
    """For one of CoolProp's names; empty for a pure fluid that can be served."""
    equation = _coolprop.description(name)["EOS"][0]
    if equation["pseudo_pure"]:
        return _for_mixture(name)
    if "SUPERANCILLARY" not in equation:
        return (
            f"{name} was added to CoolProp without superancillary equations, from which critvisc "
            "takes the critical point and the two-phase dome: add them to its file"
        )
    return ""

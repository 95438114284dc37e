"""What to say of a name that CoolProp refuses."""

import difflib
import re

from ribsweep.errors import RequestError
from ribsweep.fluids.coolprop import REFUSALS, CompositionError, Substance, listed

_KNOWN_AS = {
    "sodium": "INCOMP::LiqNa",
    "na": "INCOMP::LiqNa",
    "steam": "Water",
    "therminol66": "INCOMP::T66",
    "glycol": "INCOMP::MEG-30%",
    "ethyleneglycol": "INCOMP::MEG-30%",
    "propyleneglycol": "INCOMP::MPG-30%",
    "seawater": "INCOMP::MITSW-3.5%",
}


def substance(name: str) -> Substance:
    try:
        return Substance(name)
    except CompositionError as error:
        raise RequestError(f"The fluid {name!r:.80} {error}.") from None
    except REFUSALS as error:
        meant = _meant(name)
        hint = f"Did you mean {meant!r}?" if meant else "Give a name such as Water or Air."
        raise RequestError(f"CoolProp has no fluid {name!r:.80}. {hint}") from error


def _meant(name: str) -> str | None:
    bare = re.sub(r"^\w+::|[ _]", "", name.casefold())
    solutions = {known.casefold(): known for known in listed("incompressible_list_solution")}
    match = re.fullmatch(r"(.*?)(?:[-\[]?([0-9]*[.,]?[0-9]+)[%\]]*)?", bare, re.DOTALL)
    if match and match[1] in solutions:
        share = float((match[2] or "30").replace(",", "."))
        percent = share * 100 if share < 1 and "%" not in bare else share
        return f"INCOMP::{solutions[match[1]]}-{percent:g}%"
    known = {n.casefold(): f"INCOMP::{n}" for n in listed("incompressible_list_pure")}
    known |= _KNOWN_AS | {n.casefold(): n for n in listed("fluids_list")}
    near = difflib.get_close_matches(bare.removeprefix("liquid"), known, 1, 0.75)
    return known[near[0]] if near else None

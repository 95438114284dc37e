"""Users' own formulas, once they are parsed."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ribsweep.errors import RequestError
from ribsweep.jit.formulas.expressions import Tree, leaves

IN_R = ("p_h", "h_b", "s", "h_y", "Re", "h_plus", "rib_angle", "aspect_ratio")
WALL_RATIOS = ("Tw_Tb", "viscosity_ratio", "density_ratio", "Pr_wall")
IN_G = (*IN_R, "Pr", "R", *WALL_RATIOS)
IN_F = ("Re", "Pr", "rib_angle", "p_h", "h_b", "s", "h_L", "h_D", "radius_ratio", "aspect_ratio")
IN_NU = (*IN_F, "f_darcy", "f_fanning", *WALL_RATIOS)
# What a correlation's laws may give, and what each may use.
FRICTION_LAWS = {"R": IN_R, "f_darcy": IN_F, "f_fanning": IN_F}
HEAT_LAWS = {"G": IN_G, "Nu": IN_NU, "St": IN_NU}


class Formula(NamedTuple):
    label: str
    text: str
    tree: Tree
    unit: str = ""  # the SI unit that a definition names

    @property
    def names(self) -> list[str]:
        return [leaf for leaf in dict.fromkeys(leaves(self.tree)) if isinstance(leaf, str)]

    def error(self, place: int | str, problem: str) -> RequestError:
        """An error that points at a character, or at the first use of a name."""
        if isinstance(place, str):
            use = re.search(rf"(?<![\w.]){place}\b", self.text)
            place = use.start() if use else 0
        start = max(0, place - 50)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : place + 30])
        return RequestError(
            f"In {self.label}, at character {place + 1}: {problem}.\n"
            f"    {shown}\n    {' ' * (place - start)}^"
        )


class Correlation(NamedTuple):
    gives: str
    law: Formula
    heat_gives: str
    heat_law: Formula | None
    ranges: tuple[tuple[str, tuple[float, float]], ...]
    fully_rough: float
    scatter: tuple[tuple[str, float], ...] = ()  # of the logarithms of f_darcy and of Nu

    @property
    def laws(self) -> dict[str, Formula]:
        """By what they give."""
        return {self.gives: self.law} | ({self.heat_gives: self.heat_law} if self.heat_law else {})


class Equation(NamedTuple):
    """What decides an unknown input. The numbers are in SI units."""

    unknown: str
    left: str
    right: Formula
    start: float = 0.0
    stop: float = 0.0
    is_log: bool = False
    root: str = "any"


class Formulas(NamedTuple):
    """All of one request's. It is hashable, and travels to a cluster's workers with each block."""

    define: tuple[tuple[str, Formula], ...] = ()
    correlations: tuple[tuple[str, Correlation], ...] = ()
    unknowns: tuple[Equation, ...] = ()
    claimed: tuple[str, ...] = ()  # the built-in names in them that the user has given values

    def laws(self) -> Iterator[Formula]:
        return (law for _, own in self.correlations for law in own.laws.values())

    def each(self) -> Iterator[Formula]:
        yield from (formula for _, formula in self.define)
        yield from self.laws()
        yield from (equation.right for equation in self.unknowns)

    @property
    def names(self) -> list[str]:
        """All that they read."""
        return list(dict.fromkeys(name for formula in self.each() for name in formula.names))

    def behind(self, names: Iterable[str]) -> set[str]:
        """These names, and all that their definitions read, at any depth."""
        defined, found = dict(self.define), set(names)
        while more := {n for name in found & defined.keys() for n in defined[name].names} - found:
            found |= more
        return found

    def as_tables(self) -> dict[str, Any]:
        """The tables `define` and `correlations` of a sweep file."""

        def table(own: Correlation) -> dict[str, Any]:
            optional = {"ranges": dict(own.ranges), "fully_rough": own.fully_rough}
            optional["scatter"] = dict(own.scatter)
            texts = {name: law.text for name, law in own.laws.items()}
            return texts | {key: value for key, value in optional.items() if value}

        define = {f"{n} [{own.unit}]" if own.unit else n: own.text for n, own in self.define}
        correlations = {name: table(own) for name, own in self.correlations}
        return {k: v for k, v in (("define", define), ("correlations", correlations)) if v}


def own_row(name: str) -> str:
    """Where a name of the user's is kept, clear of the built-in ones."""
    return f"your {name}"

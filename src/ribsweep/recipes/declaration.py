"""What a model declares, and how a user's formulas extend it."""

import functools
import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.fluids import properties
from ribsweep.fluids.facts import ATMOSPHERE
from ribsweep.fluids.slips import warn_of_slips
from ribsweep.recipes.formulas import Formulas, own_row
from ribsweep.recipes.limits import HIGHEST_RE, Limit
from ribsweep.recipes.method import Method, own_method
from ribsweep.recipes.quantities import (
    BOOKKEEPING,
    QUANTITIES,
    describe,
    plain_attributes,
    read_slope,
)

MOST_LIMITS = 53  # the bits of `limits` are summed in a float


def _accept(values: Mapping[str, np.ndarray], formulas: Formulas) -> None:
    """Most models have no conflict that depends on numbers."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Declaration:
    name: str
    summary: str
    inputs: tuple[str, ...]  # the numeric ones
    # The other inputs: each option, with its description.
    choices: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    defaults: Mapping[str, Any] = field(default_factory=dict)
    outputs: tuple[str, ...]
    references: tuple[str, ...]
    starter: str  # the inputs of a first sweep file
    limits: tuple[Limit, ...]  # all that its recipes may set, besides the methods' own
    methods: Mapping[str, Method] = field(default_factory=dict)
    cancelled_by: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # defaults, by inputs
    defaults_beside: Mapping[str, Mapping[str, Any]] = field(  # those that come with an input
        default_factory=lambda: {"fluid": {"pressure": ATMOSPHERE}}
    )
    vet_values: Callable[[Mapping[str, np.ndarray], Formulas], None] = _accept
    long_names: Mapping[str, str] = field(default_factory=dict)  # where it means something else
    given_temperature: str = "temperature"  # the input that gives the fluid's
    is_always_real: bool = False  # so that a table's optional columns are inputs if they fit
    last_limits: tuple[Limit, ...] = ()  # more, whose bits in `limits` follow the methods'
    measurements: tuple[str, ...] = ()  # outputs, that are inputs where a rig has measured them
    formulas: Formulas = Formulas()  # noqa: RUF009
    constants: tuple[str, ...] = ()  # the inputs that are the user's own
    own_names: tuple[str, ...] = ()  # those, and the outputs that the user defines
    unset: tuple[str, ...] = ()  # the built-in inputs that are out of reach behind such names

    def extended(self, formulas: Formulas) -> Self:
        # A user's law has no use for another method's constants, so there their names are free.
        freed = {n for method in self.methods.values() for n in method.constants}
        freed &= {name for law in formulas.laws() for name in law.names}
        freed |= {name for name in self.optional & {*self.inputs} if QUANTITIES[name].gives_way}
        freed |= {name for name in formulas.names if describe(name).unless_read}
        defined = dict(formulas.define)
        sought = [equation.unknown for equation in formulas.unknowns]
        ends = [f"{name}_{end}" for name in sought for end in ("low", "high")]
        constants = [
            name
            for name in formulas.names
            if name not in defined
            and (name not in (*QUANTITIES, *ends) or name in (*formulas.claimed, *freed))
        ]
        tied = set(self.inputs).difference(freed, self.measurements)
        own_names = (*constants, *(name for name in defined if name not in tied))
        own = {name: own_method(law, own_names) for name, law in formulas.correlations}
        spelt = {name.casefold() for name in own}
        kept = {n: method for n, method in self.methods.items() if n.casefold() not in spelt}
        described = {name: method.describe() for name, method in (kept | own).items()}
        choices = {n: described if n == "method" else o for n, o in self.choices.items()}
        return replace(
            self,
            inputs=(*(name for name in self.inputs if name not in own_names), *constants),
            outputs=tuple(
                dict.fromkeys(
                    [*(n for n in (*self.outputs, *defined, *ends) if n not in constants), *sought]
                )
            ),
            methods=kept | own,
            choices={n: options for n, options in choices.items() if n not in own_names},
            formulas=formulas,
            constants=tuple(constants),
            own_names=own_names,
            unset=tuple(n for n in self.names if n in own_names and describe(n).unless_read),
        )

    def row(self, name: str) -> str:
        """What a name that a user writes is called in recipes, and by `describe`."""
        return own_row(name) if name in self.own_names else name

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        return (*self.inputs, *self.choices)

    @functools.cached_property
    def claimable(self) -> tuple[str, ...]:
        """The built-in names in the user's formulas that would be constants if they had values."""
        taken = (*self.names, *self.own_names, *BOOKKEEPING)
        return tuple(name for name in self.formulas.names if name not in taken)

    @functools.cached_property
    def optional(self) -> frozenset[str]:
        """The inputs and outputs that a table may have as labels."""
        firm = {*self.tied, *(name for law in self.formulas.laws() for name in law.names)}
        names = (name for name in (*self.names, *self.outputs) if name not in firm)
        return frozenset(n for n in names if self.name in describe(self.row(n)).optional_in)

    @functools.cached_property
    def tied(self) -> tuple[str, ...]:
        """The inputs that a definition or an equation gives."""
        named = (name for name, *_ in (*self.formulas.define, *self.formulas.unknowns))
        return tuple(name for name in named if name in self.inputs)

    @functools.cached_property
    def unknown_bands(self) -> dict[str, tuple[str, str]]:
        """The names of the unknown inputs' bands, each with its input and its end."""
        ends = ((e.unknown, end) for e in self.formulas.unknowns for end in ("low", "high"))
        return {name: end for end in ends if (name := "_".join(end)) not in self.own_names}

    @functools.cached_property
    def every_limit(self) -> tuple[Limit, ...]:
        own = (limit for method in self.methods.values() for limit in method.every_limit)
        return (HIGHEST_RE, *self.limits, *own, *self.last_limits)

    @functools.cached_property
    def limit_bits(self) -> dict[str, int]:
        """The bit of the output `limits` for each limit's name."""
        names = dict.fromkeys(limit.name for limit in self.every_limit)
        return {name: 1 << place for place, name in enumerate(names)}

    def takes_words(self, name: str) -> bool:
        return name in self.choices

    def attributes(
        self, name: str, metres: bool = True, units: Mapping[str, str] | None = None
    ) -> dict[str, Any]:
        """A variable's CF attributes. `units` has those of the user's constants."""
        if slope := read_slope(name, self.outputs, self.inputs):
            top, bottom = (self.attributes(part, metres, units).get("units") for part in slope)
            units = {"units": top if bottom == "1" else f"{top}/({bottom})"} if top else {}
            return {"long_name": f"derivative of {slope.of} by {slope.wrt}"} | units
        if name in self.unknown_bands:
            unknown, end = self.unknown_bands[name]
            own = self.attributes(unknown, metres, units)
            return own | {"long_name": f"{own['long_name']}, {end} end of the 90% band"}
        formula = dict(self.formulas.define).get(name)
        if formula and name in self.own_names:
            parts = (self.attributes(n, True, units).get("units") for n in formula.names)
            unit = formula.unit or ("1" if all(part == "1" for part in parts) else "")
            return {"long_name": " ".join(formula.text.split())} | ({"units": unit} if unit else {})
        if name in self.constants:
            return {"long_name": name, "units": (units or {}).get(name, "1")}
        described = plain_attributes(name, metres)
        if name in self.long_names:
            usual = QUANTITIES[name].long_name
            described["long_name"] = str(described["long_name"]).replace(
                usual, self.long_names[name]
            )
        if name == "limits":
            if len(self.limit_bits) > MOST_LIMITS:
                raise RequestError(
                    f"The output limits holds {MOST_LIMITS} limits, and your ranges make more."
                )
            described["flag_masks"] = np.array(list(self.limit_bits.values()), np.uint64)
            described["flag_meanings"] = " ".join(self.limit_bits)
        return described

    def vet(self, values: Mapping[str, np.ndarray]) -> None:
        """Refuse inputs whose values conflict."""
        self.vet_values({n: v for n, v in values.items() if n not in self.own_names}, self.formulas)

    def warn(self, values: Mapping[str, np.ndarray], defaults: Collection[str]) -> None:
        """Of likely slips, in inputs that broadcast together."""
        for name in self.unset:
            warnings.warn(
                f"{name} is a name of your own, since your formulas use it, so the built-in input "
                f"{name} is not set. To set it, give your own another name.",
                stacklevel=2,
            )
        if "fluid" in values and self.given_temperature in values:
            warn_of_slips(values["fluid"], values[self.given_temperature], "pressure" in defaults)

    def libraries(self, given: Collection[str]) -> dict[str, str]:
        """The versions of other software that decide the numbers, as global attributes."""
        return {"coolprop_version": properties.version()} if "fluid" in given else {}

    def defaults_for(self, given: Collection[str]) -> dict[str, Any]:
        given = {*given, *self.tied}
        defaults = {
            name: value
            for name, value in self.defaults.items()
            if given.isdisjoint((name, *self.cancelled_by.get(name, ())))
        }
        for other in given.intersection(self.defaults_beside):
            defaults |= {n: v for n, v in self.defaults_beside[other].items() if n not in given}
        return defaults

"""What a model declares, and how a user's formulas extend it."""

import functools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ribsweep.fluids import properties
from ribsweep.recipes.formulas import Formulas
from ribsweep.recipes.limits import HIGHEST_RE, Limit
from ribsweep.recipes.method import Method, own_method
from ribsweep.recipes.quantities import QUANTITIES, plain_attributes, read_slope


def _accept(values: Mapping[str, np.ndarray]) -> None:
    """Most models have no conflict that depends on numbers."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Declaration:
    name: str
    summary: str
    inputs: tuple[str, ...]  # the numeric ones
    choices: Mapping[str, Mapping[Any, str]]  # the others: each option, with its description
    defaults: Mapping[str, Any]
    outputs: tuple[str, ...]
    references: tuple[str, ...]
    starter: str  # the inputs of a first sweep file
    limits: tuple[Limit, ...]  # all that its recipes may set, besides the methods' own
    methods: Mapping[str, Method] = field(default_factory=dict)
    # The inputs and outputs that 1.0.0 lacked, which its users' tables may have as labels.
    late_names: frozenset[str] = frozenset()
    cancelled_by: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # defaults, by inputs
    vet: Callable[[Mapping[str, np.ndarray]], None] = _accept
    long_names: Mapping[str, str] = field(default_factory=dict)  # where it means something else
    formulas: Formulas = Formulas()  # noqa: RUF009

    def extended(self, formulas: Formulas) -> Self:
        own = {name: own_method(correlation) for name, correlation in formulas.correlations}
        described = {name: method.describe() for name, method in own.items()}
        return replace(
            self,
            inputs=(*self.inputs, *formulas.constants),
            outputs=tuple(dict.fromkeys([*self.outputs, *dict(formulas.define)])),
            methods={**self.methods, **own},
            choices={
                n: {**o, **described} if n == "method" else o for n, o in self.choices.items()
            },
            late_names=self.late_names - dict(formulas.define).keys(),
            formulas=formulas,
        )

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        return (*self.inputs, *self.choices)

    @functools.cached_property
    def own_names(self) -> tuple[str, ...]:
        return (*self.formulas.constants, *dict(self.formulas.define))

    @functools.cached_property
    def tied(self) -> tuple[str, ...]:
        """The inputs that a definition gives."""
        return tuple(name for name, _ in self.formulas.define if name in self.inputs)

    @functools.cached_property
    def every_limit(self) -> tuple[Limit, ...]:
        own = (limit for method in self.methods.values() for limit in method.every_limit)
        return (HIGHEST_RE, *self.limits, *own)

    @functools.cached_property
    def limit_bits(self) -> dict[str, int]:
        """The bit of the output `limits` for each limit's name."""
        names = dict.fromkeys(limit.name for limit in self.every_limit)
        return {name: 1 << place for place, name in enumerate(names)}

    def takes_words(self, name: str) -> bool:
        return name in self.choices

    def attributes(self, name: str, metres: bool = True) -> dict[str, Any]:
        """A variable's CF attributes."""
        if slope := read_slope(name, self.outputs, self.inputs):
            top, bottom = (self.attributes(part, metres).get("units") for part in slope)
            units = {"units": top if bottom == "1" else f"{top}/({bottom})"} if top else {}
            return {"long_name": f"derivative of {slope.of} by {slope.wrt}"} | units
        formula = dict(self.formulas.define).get(name)
        if formula and name not in QUANTITIES:
            is_plain = all(self.attributes(n).get("units") == "1" for n in formula.names)
            return {"long_name": " ".join(formula.text.split())} | (
                {"units": "1"} if is_plain else {}
            )
        described = plain_attributes(name, metres)
        if name in self.long_names:
            usual = QUANTITIES[name].long_name
            described["long_name"] = str(described["long_name"]).replace(
                usual, self.long_names[name]
            )
        if name == "limits":
            described["flag_masks"] = np.array(list(self.limit_bits.values()), np.uint64)
            described["flag_meanings"] = " ".join(self.limit_bits)
        return described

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
        if "fluid" in given and "pressure" not in given:
            defaults["pressure"] = properties.ATMOSPHERE
        return defaults

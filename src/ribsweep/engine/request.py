"""A request that has been checked against its model, and that computes blocks of points."""

import functools
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ribsweep.aliases import Arrays, Option
from ribsweep.engine.conventions import CONVENTIONS
from ribsweep.errors import RequestError, RunError
from ribsweep.fluids.properties import ANY_FLUID
from ribsweep.inputs.names import unknown
from ribsweep.inputs.requests.spec import Spec, dump_spec
from ribsweep.inputs.requests.unknowns import as_unknown
from ribsweep.jit.runtime.program import Program, Slope
from ribsweep.jit.runtime.stages import Shelf
from ribsweep.models import get_model
from ribsweep.recipes.flags import INVALID_INPUT
from ribsweep.recipes.formulas import Formulas
from ribsweep.recipes.model import Model
from ribsweep.recipes.quantities import dtype_of, read_slope
from ribsweep.recipes.recipe import Recipe
from ribsweep.version import FILE_FORMAT, __version__

Chosen = tuple[tuple[str, Any], ...]  # one option of each choice


@functools.lru_cache(maxsize=1024)
def _recipe(model: Model, given: frozenset[str], chosen: Chosen) -> Recipe:
    return model.recipe(given, dict(chosen))


@functools.lru_cache(maxsize=256)
def _program(request: "Request", chosen: Chosen) -> Program:
    if dict(request.libraries) != (ours := request.declared.libraries(request.given)):
        raise RunError(f"A worker has {ours}, but the run began with {dict(request.libraries)}.")
    return request.program(_recipe(request.declared, request.given, chosen))


@dataclass(frozen=True)
class Request:
    model: str
    given: frozenset[str]  # defaults included
    outputs: tuple[str, ...]  # besides the status
    formulas: Formulas
    libraries: tuple[tuple[str, str], ...]  # their versions where the request was made
    allowed: tuple[str, ...] = ()  # words for the limits that set no flag

    @property
    def declared(self) -> Model:
        return get_model(self.model, self.formulas)

    @functools.cached_property
    def slopes(self) -> dict[str, Slope]:
        """The outputs that are derivatives."""
        model = self.declared
        found = {name: read_slope(name, model.outputs, model.inputs) for name in self.outputs}
        return {name: slope for name, slope in found.items() if slope}

    def program(self, recipe: Recipe) -> Program:
        outputs = {name: self.slopes.get(name, name) for name in self.outputs}
        return recipe.program(outputs, recipe.flagging(self.allowed))

    def compute(
        self,
        inputs: Mapping[str, np.ndarray],
        shape: tuple[int, ...],
        into: Arrays | None = None,
        shelf: Shelf | None = None,
    ) -> Arrays:
        """The outputs and the status, for inputs that broadcast to `shape`.

        `into` offers contiguous arrays for some of them, which may go unused.
        """
        into = {name: array for name, array in (into or {}).items() if name != "limits"}
        results = self._floats(inputs, shape, into, shelf)
        if "limits" in results:
            results["limits"] = np.asarray(np.nan_to_num(results["limits"]), dtype_of("limits"))
        return results

    def _floats(
        self,
        inputs: Mapping[str, np.ndarray],
        shape: tuple[int, ...],
        into: Arrays,
        shelf: Shelf | None,
    ) -> Arrays:
        choices = {n: inputs[n] for n in self.declared.choices if n in inputs}
        if math.prod(shape) and all(values.size == 1 for values in choices.values()):
            chosen = tuple((name, values.item()) for name, values in choices.items())
            if all(option for _, option in chosen):
                return _program(self, chosen).run(inputs, shape, into, shelf)
        # A point whose choice is missing belongs to no group, and stays invalid.
        results: Arrays = {name: np.empty(shape) for name in self.outputs}
        results |= {"status": np.empty(shape, np.uint8)} | into
        for name, array in results.items():
            array.fill(INVALID_INPUT if name == "status" else np.nan)
        for chosen in _combinations(choices):
            members = functools.reduce(np.logical_and, (choices[n] == o for n, o in chosen))
            if math.prod(shape) and members.any():
                _fill(results, _program(self, chosen), inputs, members, shelf)
        return results

    def recipes(self, inputs: Mapping[str, np.ndarray]) -> list[Recipe]:
        """One recipe for each combination of the choices in these inputs."""
        model = self.declared
        choices = {
            # With no option at all, any one will do to tell the outputs.
            name: inputs[name]
            if _options(inputs[name])
            else np.array(model.defaults.get(name, ANY_FLUID))
            for name in model.choices
            if name in inputs
        }
        return [_recipe(model, self.given, chosen) for chosen in _combinations(choices)]

    def fallbacks(self, inputs: Mapping[str, np.ndarray]) -> Arrays:
        """The inputs that were not given, and for which these outputs have taken a value."""
        return {
            name: np.array(value)
            for recipe in self.recipes(inputs)
            for name, value in recipe.fallbacks.items()
            if name in _program(self, tuple(recipe.choices.items())).inputs
        }

    def global_attributes(self) -> dict[str, Any]:
        tables = self.formulas.as_tables()
        if self.formulas.unknowns:
            tables["inputs"] = {e.unknown: as_unknown(e) for e in self.formulas.unknowns}
        return {
            "Conventions": CONVENTIONS,
            "title": self.declared.summary,
            # Without a date, so that the same request gives the same file.
            "history": f"Computed by ribsweep {__version__}",
            "ribsweep_model": self.model,
            "ribsweep_version": __version__,
            "ribsweep_format": FILE_FORMAT,
            "references": "\n".join(self.declared.references),
            **dict(self.libraries),
            **({"ribsweep_allow": " ".join(self.allowed)} if self.allowed else {}),
            **({"ribsweep_formulas": dump_spec(Spec(self.model, **tables))} if tables else {}),
        }


def make_request(
    model: Model, inputs: Mapping[str, np.ndarray], outputs: Option, allowed: tuple[str, ...] = ()
) -> Request:
    """Check that the inputs go together for every option, and settle the outputs."""
    model.vet(inputs)
    given = frozenset(inputs)
    libraries = tuple(model.libraries(given).items())
    request = Request(model.name, given, (), model.formulas, libraries, allowed)
    recipes = request.recipes(inputs)
    if model.formulas.unknowns:
        refuse_coarse(recipes)
        if all(recipe.idle for recipe in recipes):
            raise RequestError(f"The unknown cannot be found: {recipes[0].idle}.")
    offered = _offered(model, given, *recipes)
    if outputs is None:
        outputs = [name for recipe in recipes for name in recipe.default_outputs if name in offered]
    elif isinstance(outputs, str) or not hasattr(outputs, "__iter__"):
        outputs = [str(outputs)]
    wanted = [str(name) for name in outputs]
    wanted = [*(equation.unknown for equation in model.formulas.unknowns), *wanted]
    wanted = [n for word in wanted for n in (offered if word == "all" else [word])]
    wanted = [name for name in wanted if name not in {"status", *given}]
    for name in wanted:
        if name == "limits":
            continue
        if slope := read_slope(name, model.outputs, model.inputs):
            name = slope.of
            _check_slope(slope, given, recipes)
        if name not in model.outputs:
            raise unknown(f"{model.name} output", name, (*model.outputs, "limits"))
        if name not in offered:
            raise RequestError(
                f"The output {name} does not follow from these inputs and this method. "
                f"On offer: {', '.join(offered)}."
            )
    return replace(request, outputs=tuple(dict.fromkeys(wanted)))


@functools.lru_cache(maxsize=256)
def _offered(model: Model, given: frozenset[str], *recipes: Recipe) -> tuple[str, ...]:
    return tuple(n for n in model.outputs if n not in given and any(r.offers(n) for r in recipes))


def _check_slope(slope: Slope, given: frozenset[str], recipes: list[Recipe]) -> None:
    if any(e.left not in recipes[0].model.outputs for e in recipes[0].model.formulas.unknowns):
        raise RequestError("Where an equation holds a derivative fixed, there are no others.")
    if slope.wrt not in given:
        raise RequestError(f"To differentiate by {slope.wrt}, give it a value.")
    if slope.of in given:
        raise RequestError(f"{slope.of} is not a computed output, so it has no gradient.")
    refuse_coarse(recipes)


def refuse_coarse(recipes: list[Recipe]) -> None:
    if any(recipe.coarse for recipe in recipes):
        raise RequestError("solver='reference' stops at 1e-5, too coarse for this: use 'fast'.")


def _options(values: np.ndarray) -> list[Any]:
    distinct = [values.item()] if values.size == 1 else np.unique(values).tolist()
    return [option for option in distinct if option]


def _combinations(choices: Mapping[str, np.ndarray]) -> list[Chosen]:
    pairs = ([(name, option) for option in _options(values)] for name, values in choices.items())
    return list(itertools.product(*pairs))


def _fill(
    results: Arrays,
    program: Program,
    inputs: Mapping[str, np.ndarray],
    members: np.ndarray,
    shelf: Shelf | None,
) -> None:
    """Compute the points where `members` is true, expanding only the axes along which it varies."""
    shape = results["status"].shape

    def aligned(values: np.ndarray) -> np.ndarray:
        return values.reshape((1,) * (len(shape) - values.ndim) + values.shape)

    members = aligned(members)
    varying = [axis for axis, length in enumerate(members.shape) if length > 1]
    order = varying + [axis for axis in range(len(shape)) if axis not in varying]
    mask = members.squeeze()

    def selected(values: np.ndarray) -> np.ndarray:
        values = aligned(values).transpose(order)
        rest = values.shape[mask.ndim :]
        if values.size == math.prod(rest):
            return values.reshape(rest)
        return np.broadcast_to(values, mask.shape + rest)[mask]

    part = {name: selected(values) for name, values in inputs.items() if name in program.inputs}
    part_shape = (int(mask.sum()), *(shape[axis] for axis in order[mask.ndim :]))
    for name, values in program.run(part, part_shape, shelf=shelf).items():
        results[name].transpose(order)[mask] = values

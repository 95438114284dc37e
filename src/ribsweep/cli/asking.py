"""A command's request: a model's name or a sweep file, and the words that override it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import click

from ribsweep.cli import arguments
from ribsweep.errors import RequestError


def options(command: Callable) -> Callable:
    """The options that `read_request` takes, but for `outputs` and `cases`."""
    return arguments.labels(arguments.allow(arguments.formulas(arguments.units(command))))


def request(command: Callable) -> Callable:
    """Its arguments, and those options."""
    source = click.argument("source", metavar="MODEL|FILE")
    return source(arguments.assignments(options(command)))


class Asked(NamedTuple):
    spec: Any
    model: Any
    typed: Mapping[str, Any]  # the inputs on the command line
    is_file: bool

    def key(self, name: str, flag: Any = None) -> Any:
        """What a flag says, or else the sweep file's key."""
        return flag or self.spec.question.get(name)

    def spelt(self, words: Any) -> list[str]:
        """The names of outputs or inputs."""
        from ribsweep.inputs.names import standard_name
        from ribsweep.recipes.quantities import read_slope

        known = self.model.outputs, self.model.inputs
        return [
            name
            if read_slope(name, *known)
            else standard_name("output", name, [*known[0], *known[1]])
            for name in arguments.names(words) or ()
        ]

    @property
    def allowing(self) -> dict[str, Any]:
        """The argument `allow`, if there is one."""
        return {"allow": self.spec.allow} if self.spec.allow else {}


def read_request(
    source: str | Path,
    assignments: Iterable[str] = (),
    outputs: Iterable[str] = (),
    cases: Path | None = None,
    labels: Iterable[str] = (),
    allow: Iterable[str] = (),
    units: Iterable[str] = (),
    define: Iterable[str] = (),
    formulas: Path | None = None,
) -> Asked:
    from ribsweep.inputs.names import find_name, standard_keys
    from ribsweep.inputs.requests.formulas import read_model
    from ribsweep.inputs.requests.spec import Spec, load_spec, standard_outputs
    from ribsweep.inputs.requests.unknowns import naming
    from ribsweep.inputs.units.display import read_units

    is_file, words = _is_file(source), arguments.pairs(assignments)
    stored = load_spec(Path(source)) if is_file else Spec(str(source))
    spec = _with_formulas(stored, arguments.read_formulas(define, formulas), words)
    model = read_model(spec.model, spec.define, spec.correlations)
    early = {
        find_name(n, model.names) or n: arguments.read_value(find_name(n, model.names) or n, t)
        for n, t in words.items()
    }
    model = naming(model, {**spec.inputs, **early})
    given = standard_keys(f"{model.name} input", words, model.names)
    typed = {name: arguments.read_value(name, text) for name, text in given.items()}
    wanted = standard_outputs(model, arguments.names(outputs)) or spec.outputs
    shown = (*model.names, *model.outputs, *map(str, wanted or ()))
    # A new formula may have tied an input of the file, or left a constant unused.
    kept = set(model.names) - (_defined(spec.define).keys() - _defined(stored.define).keys())
    lifted = [*(arguments.names(spec.allow) or ()), *(arguments.names(allow) or ())]
    is_changed = any((words, outputs, cases, labels, allow, units, define, formulas))
    spec = replace(
        spec,
        model=model.name,
        inputs={name: value for name, value in spec.inputs.items() if name in kept} | typed,
        outputs=wanted,
        cases=cases or spec.cases,
        labels=arguments.names(labels) or spec.labels,
        allow=lifted if allow else spec.allow,
        units=read_units(list(units), shown, read_units(spec.units, shown)),
        text="" if is_changed else spec.text,  # which would no longer repeat the run
    )
    return Asked(spec, model, typed, is_file)


def _is_file(source: str | Path) -> bool:
    from ribsweep.inputs.names import find_name
    from ribsweep.models import MODULES

    path = Path(source).expanduser()
    is_path = bool(path.suffix) or len(path.parts) > 1 or path.is_file()
    return isinstance(source, Path) or (is_path and not find_name(source, MODULES))


def _defined(define: Any) -> dict[str, str]:
    """Each definition's key, under its name."""
    from ribsweep.inputs.requests.formulas import split_unit

    return {split_unit(key)[0]: key for key in define or ()}


def _with_formulas(spec: Any, tables: Mapping[str, Any], words: Mapping[str, str]) -> Any:
    """A value or a formula on the command line replaces the file's formula of that name."""
    from ribsweep.inputs.names import find_name
    from ribsweep.inputs.requests.formulas import read_model

    for kind, table in tables.items():
        if not isinstance(table, Mapping | None):
            raise RequestError(f"{kind} must be a table of names and formulas, not {table!r:.80}.")
    old, new = _defined(spec.define), _defined(tables.get("define"))
    known = (*old, *read_model(spec.model, spec.define, spec.correlations).names)
    replaced = {*new, *(find_name(word, known) for word in words)}
    define = {key: spec.define[key] for name, key in old.items() if name not in replaced}
    # A new formula for a name keeps the unit that the file gave it.
    define |= {old.get(n, n) if key == n else key: tables["define"][key] for n, key in new.items()}
    correlations = {**(spec.correlations or {}), **(tables.get("correlations") or {})}
    return replace(spec, define=define or None, correlations=correlations or None)

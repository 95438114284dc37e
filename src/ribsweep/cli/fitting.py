"""The command `fit`. What it prints is TOML, to go under [inputs]."""

import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ribsweep.cli import answers, arguments, asking
from ribsweep.cli.answers import PICTURES, RESULTS, TABLES, Delivery
from ribsweep.cli.printing import print_json, printable
from ribsweep.errors import RequestError


@click.command()
@click.argument("source", metavar="MODEL|FILE")
@click.argument("assignments", nargs=-1, metavar="[TABLE] [NAME=VALUE]...")
@click.option("--free", multiple=True, metavar="NAME=START", help="An input to fit. Repeat it.")
@click.option("--to", multiple=True, metavar="NAMES", help="The measured outputs.")
@click.option(
    "--error",
    multiple=True,
    metavar="NAME=ERROR",
    help="A measured output's standard deviation: 2%, '0.1 kPa' or a column. Repeat it.",
)
@click.option("--plot", type=arguments.PATH, help="Draw a parity plot: .png, .svg or .pdf.")
@arguments.cases
@asking.options
@answers.options
def fit(
    assignments: tuple[str, ...],
    cases: Path | None,
    free: tuple[str, ...],
    to: tuple[str, ...],
    error: tuple[str, ...],
    plot: Path | None,
    output: Path | None,
    overwrite: bool,
    as_json: bool,
    **words: Any,
) -> None:
    """Fit inputs, such as a law's constants, to the outputs that TABLE has measured.

    The table's other columns are inputs or labels. With nothing free, the model is only scored.
    What is printed goes straight under [inputs] in a sweep FILE, which may also hold all of the
    question, with TABLE as its cases. -o law.toml writes your correlation with its constants
    filled in, its ranges and its scatter, for --formulas.

    \b
    ribsweep fit tube runs.csv h_b=1 --free R=3 --to f_darcy
    """
    from ribsweep.evidence.fit_results import as_dataset
    from ribsweep.evidence.fitting import fit_rig
    from ribsweep.evidence.laws import fitted_law
    from ribsweep.evidence.remarks import remarks
    from ribsweep.evidence.rig import read_rig

    picture = Delivery(plot, overwrite, endings=PICTURES)
    endings = (*RESULTS, *TABLES, *PICTURES, ".toml")
    delivery = Delivery(None if output == plot else output, overwrite, endings=endings)
    if assignments and not cases and _is_table(assignments[0]):
        cases, assignments = Path(assignments[0]).expanduser(), assignments[1:]
    asked = asking.read_request(assignments=assignments, cases=cases, **words)
    if asked.spec.cases is None:
        raise RequestError("Name the table of measurements after the model, or as a file's cases.")
    inputs, start = _fixed_and_free(asked, free)
    spec = replace(
        asked.spec, inputs=inputs, outputs=arguments.names(asked.key("to", to)), units=None
    )
    rig = read_rig(spec, start, _errors(asked, error, spec.outputs or []))
    result = answers.with_units(as_dataset(found := fit_rig(rig)), asked.spec.units)
    law = fitted_law(found) if delivery.ending == ".toml" else None
    if as_json:
        print_json(_records(result))
    else:
        click.echo("\n".join(_as_toml(result)))
    if as_json or not sys.stdout.isatty():  # the comments are not before the user's eyes
        for remark in remarks(result):
            click.echo(f"Warning: {printable(remark)}", err=True)
    _save(result, picture)
    if law and output:
        _save_law(law, result, output, overwrite)
    else:
        _save(result, delivery)


def _is_table(word: str) -> bool:
    return "=" not in word or os.path.isfile(word)  # noqa: PTH113, since Path's may raise


def _pairs(words: Iterable[str]) -> dict[str, str]:
    """One word may hold several, as in a=1,n=0.5."""
    split = (part for word in words for part in re.split(r",(?=\s*[A-Za-z][\w/]*\s*=)", word))
    return arguments.pairs(split)


def _errors(asked: asking.Asked, words: Iterable[str], to: list[str]) -> dict[str, Any]:
    """The file's errors of the measured outputs, unless the command line overrides them."""
    from ribsweep.inputs.names import standard_keys

    stored, typed = (
        standard_keys("output in errors", table, asked.model.outputs)
        for table in (asked.spec.question.get("errors", {}), _pairs(words))
    )
    return {name: error for name, error in stored.items() if name in asked.spelt(to)} | typed


def _fixed_and_free(asked: asking.Asked, words: Iterable[str]) -> tuple[dict, dict]:
    """To be free overrides a value in the file, and a value on the command line overrides that."""
    from ribsweep.inputs.names import find_name

    stored = asked.spec.question.get("free", {})
    if not isinstance(stored, Mapping):
        raise RequestError("free takes starting values, such as free = { a = 1.0 }.")
    typed = {name: arguments.read_value(name, text) for name, text in _pairs(words).items()}

    def standard(names: Iterable[str]) -> set[str]:
        return {find_name(name, asked.model.names) or name for name in names}

    overridden = standard([*asked.typed, *typed])
    start = {n: v for n, v in stored.items() if overridden.isdisjoint(standard([n]))} | typed
    freed = standard(start) - asked.typed.keys()
    return {name: value for name, value in asked.spec.inputs.items() if name not in freed}, start


def _save(result: Any, delivery: Delivery) -> None:
    from ribsweep.report import draw_fit

    if delivery.output and delivery.ending in PICTURES:
        draw_fit(result, delivery.output, delivery.overwrite)
        click.echo(f"Wrote {delivery.output}", err=True)
    elif delivery.ending in TABLES:  # one row for each run
        delivery.save(result.drop_dims(set(result.dims) - {"case"}))
    else:
        delivery.save(result)


def _save_law(law: dict[str, Any], result: Any, output: Path, overwrite: bool) -> None:
    from ribsweep.inputs.requests.spec import Spec, dump_spec
    from ribsweep.storage.workspace import building

    _, tables = dump_spec(Spec("", **law)).split("\n", 1)  # a law serves any model
    with building(output, overwrite) as built:
        built.write_text("\n".join([*_comments(result), tables]), "utf-8")
    click.echo(f"Wrote {output}", err=True)


def _comments(result: Any) -> list[str]:
    from ribsweep.evidence.remarks import remarks

    return [f"# {printable(line)}" for line in (*_summary(result), *remarks(result))]


def _as_toml(result: Any) -> Iterator[str]:
    from ribsweep.evidence.remarks import free_names
    from ribsweep.inputs.units.display import asked_units, marked, shown_unit
    from ribsweep.recipes.quantities import QUANTITIES

    yield from _comments(result)
    shown = marked(result, asked_units(result) or {})
    for name in free_names(result):
        unit = shown_unit(shown[name].attrs)
        value = float(unit.from_si(result[name].item()))
        error = result[f"{name}_error"].item() / unit.factor
        # A bare length may be in any unit, and a constant of the user's has only what it is given.
        is_bare = unit.is_si and (unit.text == "1" or (name in QUANTITIES and unit.text != "m"))
        spelt = (
            f"{value:.9g}"
            if is_bare
            else json.dumps(f"{value:.9g} {unit.text}", ensure_ascii=False)
        )
        yield f"{name} = {spelt}  # standard error {error:.3g} {unit.text}".removesuffix(" 1")


def _summary(result: Any) -> Iterator[str]:
    yield f"ln(predicted/measured) in {result.sizes['case']} rows"
    for name in result["measured"].values.tolist():
        own = result.sel({"measured": name})
        yield f"{name}: {_misfit(_numbers(own), '')}"
        for source, scores in _by_source(own).items() if own.sizes.get("origin", 0) > 1 else ():
            yield f"  {source or 'no source'}: {_misfit(scores, '_by_source')}"
    if "degrees_of_freedom" in result:
        freedom = result["degrees_of_freedom"].sum().item()
        yield f"reduced chi-squared {result['reduced_chi2']:.3g} ({freedom:.0f} degrees of freedom)"


def _numbers(own: Any) -> dict[str, Any]:
    return {name: variable.item() for name, variable in own.data_vars.items() if not variable.dims}


def _by_source(own: Any) -> dict[str, dict[str, Any]]:
    columns = {n: v.values.tolist() for n, v in own.data_vars.items() if v.dims == ("origin",)}
    sources = enumerate(own["origin"].values.tolist())
    return {
        source: {n: values[place] for n, values in columns.items()} for place, source in sources
    }


def _misfit(scores: Mapping[str, Any], suffix: str) -> str:
    count, rms, bias = (scores[name + suffix] for name in ("count", "rms", "bias"))
    if not count:
        return "no rows"
    words = f"rms {rms:.4f} and bias {bias:z.4f} on {count} row{'s' * (count > 1)}"
    if (unseen := scores.get("unseen_rms" + suffix)) is None:
        return words
    return f"{words}; rms {unseen:.4f} with {'this' if suffix else 'each'} source left out"


def _records(result: Any) -> list[dict[str, Any]]:
    """One for each measured output."""
    from ribsweep.evidence.remarks import flagged

    def rows(why: Any, which: Any) -> list[dict[str, Any]]:
        pairs = zip(result["row"].values[which].tolist(), why.values[which].tolist(), strict=True)
        return [{"row": row, "why": words} for row, words in pairs]

    records = []
    for name in result["measured"].values.tolist():
        own = result.sel({"measured": name})
        record = {"measured": name, **_numbers(own)}
        record["left_out"] = rows(own["left_out"], own["left_out"].values != "")
        record["why"] = rows(own["why"], flagged(result))
        if "origin" in own.dims:
            record["origin"] = _by_source(own)
        records.append(record)
    return records

"""Write docs/reference.md from the public docstrings and the models' declarations."""

import inspect
import re
import textwrap
from pathlib import Path

import ribsweep as rs
from ribsweep.models import MODULES, get_model
from ribsweep.recipes.flags import FLAGS
from ribsweep.recipes.limits import HIGHEST_RE
from ribsweep.recipes.quantities import QUANTITIES

MODELS = [get_model(name) for name in MODULES]


def table(titles, rows):
    lines = [titles, ["---"] * len(titles), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def which(test):
    names = [model.name for model in MODELS if test(model)]
    return "all" if len(names) == len(MODELS) else ", ".join(names)


def call(name, function):
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    text = f"{name}{inspect.Signature(bare)}"
    return textwrap.fill(text, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)


def entry(name, thing):
    has_call = inspect.isfunction(thing) or thing is rs.Range
    text = re.sub(
        r"^>>> .*",
        lambda m: textwrap.indent(m[0], " " * 4),
        inspect.getdoc(thing),
        flags=re.M | re.S,
    )
    return "\n\n".join([f"### {name}", *([call(name, thing)] if has_call else []), text])


def functions():
    names = sorted((name for name in rs.__all__ if name != "__version__"), key=str.lower)
    for name in names:
        yield entry(name, getattr(rs, name))
        if name == "datasets":
            yield entry("datasets.load", rs.datasets.load)


def quantities():
    rows = []
    for name in sorted({n for m in MODELS for n in (*m.inputs, *m.outputs)}, key=str.lower):
        quantity = QUANTITIES[name]
        own = [f"; {m.name}: {m.long_names[name]}" for m in MODELS if name in m.long_names]
        meaning = quantity.long_name + "".join(own)
        unit = "" if quantity.units == "1" else quantity.units
        roles = which(lambda m, n=name: n in m.inputs), which(lambda m, n=name: n in m.outputs)
        rows.append([f"`{name}`", meaning, unit, *roles])
    return table(["Name", "Meaning", "Unit", "Input of", "Output of"], rows)


def optional_columns():
    groups = {}
    for name in sorted({n for model in MODELS for n in model.optional}, key=str.lower):
        kind = "Inputs" if any(name in model.names for model in MODELS) else "Outputs"
        groups.setdefault((", ".join(QUANTITIES[name].optional_in), kind), []).append(f"`{name}`")
    rows = [[*key, ", ".join(names)] for key, names in sorted(groups.items())]
    return table(["In tables for", "Kind", "Names"], rows)


def options():
    """Each option once, with the models that offer it."""
    choices = dict.fromkeys(name for model in MODELS for name in model.choices)
    for choice in choices:
        offered = dict.fromkeys(pair for m in MODELS for pair in m.choices.get(choice, {}).items())
        rows = [
            [f"`{pair[0]}`", pair[1], which(lambda m, c=choice, p=pair: offers(m, c, *p))]
            for pair in offered
        ]
        yield f"### {choice}"
        if rows:
            yield table(["Option", "Meaning", "In"], rows)
        else:
            yield f"The {QUANTITIES[choice].long_name}."


def offers(model, choice, option, meaning):
    return model.choices.get(choice, {}).get(option) == meaning


def limits():
    def words(limit):
        return f"`{limit.name}`", limit.demands(), f"`{FLAGS[limit.flag]}`", limit.why

    held = {
        model.name: [words(n) for n in (HIGHEST_RE, *model.limits, *model.last_limits)]
        for model in MODELS
    }
    every = dict.fromkeys(row for rows in held.values() for row in rows)
    rows = [[*row, which(lambda m, row=row: row in held[m.name])] for row in every]
    return table(["Name", "Demands", "Or else", "Why, or when", "In"], rows)


def page():
    defaults = (", ".join(f"`{n}={v!r}`" for n, v in model.defaults.items()) for model in MODELS)
    overview = [[f"`{m.name}`", m.summary, d] for m, d in zip(MODELS, defaults, strict=True)]
    parts = [
        "# Reference",
        "<!-- Written by scripts/write_reference.py: edit the docstrings and declarations. -->",
        "[Models](#models) · [Quantities](#quantities) · [Choices](#choices) · [Limits](#limits) · "
        "[Functions](#functions)",
        "## Models",
        table(["Model", "Channel", "Defaults"], overview),
        "## Quantities",
        "Every model also has the outputs [`status` and `limits`](limits.md).",
        quantities(),
        "### Optional columns",
        "These names are also common [labels in tables](files.md#which-columns-are-inputs).",
        optional_columns(),
        "## Choices",
        "The ranges use the [notation](models.md#notation) of the equations.",
        *options(),
        "## Limits",
        "These hold besides each method's own range.",
        limits(),
        "## Functions",
        *functions(),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs" / "reference.md").write_text(page(), "utf-8")

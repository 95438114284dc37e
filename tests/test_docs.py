"""The manual's examples run, and what it says of the code is true."""

import ast
import doctest
import graphlib
import importlib
import re
import shlex
import textwrap
from pathlib import Path

import pytest
from samples import POINTS, ROOT

import ribsweep as rs
from ribsweep.models import MODULES, get_model
from scripts import write_reference

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "CHANGELOG.md"]
PACKAGE = Path(rs.__file__).parent
SOURCES = {path.relative_to(PACKAGE): path.read_text("utf-8") for path in PACKAGE.rglob("*.py")}
EXAMPLE = re.compile(r'(?<!not run -->\n)^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.M | re.S)
LAYERS = ["errors", "version", "aliases", "locks"]
LAYERS += ["jit/tracing", "jit/solvers", "jit/formulas", "jit/runtime", "jit"]
LAYERS += ["kernels", "fluids", "recipes", "models", "scalar"]
LAYERS += ["inputs/names", "inputs/units", "inputs/tables", "inputs/requests", "inputs"]
LAYERS += ["datasets", "engine", "storage", "evidence", "design", "plots", "report", "cli"]


def run_command(line, cli):
    program, *words = shlex.split(line, comments=True)
    assert program == "ribsweep"
    if len(words) > 2 and words[-2] in (">", ">>"):
        with Path(words[-1]).open("a", encoding="utf-8") as file:
            file.write(cli(*words[:-2]).out)
    else:
        said = cli(*words)
        assert said.out or "Wrote" in said.err


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(p.read_text("utf-8"))], ids=lambda page: page.name
)
def test_examples(page, cli):
    Path("sweeps").symlink_to(ROOT / "sweeps")
    names = {}
    for language, title, text in EXAMPLE.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(text)
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        else:
            for line in text.replace("\\\n", " ").splitlines():
                run_command(line, cli)


@pytest.mark.parametrize("path", sorted(p for p, text in SOURCES.items() if ">>>" in text), ids=str)
def test_docstring_examples(path):
    module = importlib.import_module(".".join(["ribsweep", *path.with_suffix("").parts]))
    result = doctest.testmod(module)
    assert result.attempted
    assert not result.failed


def test_every_public_function_has_an_example():
    public = [getattr(rs, name) for name in rs.__all__]
    for module in (rs.datasets, rs.scalar):
        public += [
            thing
            for name, thing in vars(module).items()
            if not name.startswith("_") and getattr(thing, "__module__", "") == module.__name__
        ]
    calls = [t for t in public if callable(t) and t not in (rs.RequestError, rs.RunError)]
    assert rs.scalar.tube in calls
    assert [call.__name__ for call in calls if ">>>" not in (call.__doc__ or "")] == []


def test_the_readme_shows_what_its_first_command_prints(cli):
    text = PAGES[0].read_text("utf-8")
    command, shown = re.search(r"```sh\n(ribsweep solve.*?)```\n\n(.*?)\n\n", text, re.S).groups()
    printed = cli(*shlex.split(command.replace("\\\n", " "))[1:]).out
    assert printed.endswith(textwrap.dedent(shown) + "\n")


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), target
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.M)
                assert anchor in [heading.replace(" ", "-") for heading in headings], anchor


def imports_of(path):
    """The modules of ours that a file imports, also inside functions and for type checking."""
    for node in ast.walk(ast.parse(SOURCES[path])):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("ribsweep."):
            home = Path(*node.module.split(".")[1:])
            for name in node.names:
                places = (home / f"{name.name}.py", home / "__init__.py", home.with_suffix(".py"))
                yield next(place for place in places if place in SOURCES)


def test_imports_point_downward():
    def layer(path):
        parts = path.with_suffix("").parts
        return LAYERS.index(room if (room := "/".join(parts[:2])) in LAYERS else parts[0])

    for path in SOURCES:
        if not path.parts[0].startswith("__"):
            assert all(layer(other) <= layer(path) for other in imports_of(path)), path


def test_imports_form_no_circle():
    graph = {path: set(imports_of(path)) for path in SOURCES}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(SOURCES)


def test_a_type_checker_accepts_the_examples_and_rejects_slips():
    mypy = pytest.importorskip("mypy.api")
    for page in PAGES:
        examples = EXAMPLE.findall(page.read_text("utf-8"))
        code = "".join(text for language, _, text in examples if language == "python")
        Path(f"page_{page.stem.replace('-', '_')}.py").write_text(code, "utf-8")
    slips = 'import ribsweep as rs\nrs.swep("tube")\nrs.Range(1, 2, scale="lg")\n'
    Path("slips.py").write_text(slips)
    report = mypy.run([".", "--ignore-missing-imports", "--follow-imports=silent"])[0]
    assert re.findall(r"^(\S+:\d+): error", report, re.M) == ["slips.py:2", "slips.py:3"], report


def test_the_reference_is_current():
    stored = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert stored == write_reference.page(), "Run python scripts/write_reference.py"


def test_the_help_of_sweep_names_each_model_with_inputs_that_suffice():
    listed = dict(re.findall(r"^ {4,}(\w+)  +(\w+(?:, \w+)+)$", rs.sweep.__doc__, re.M))
    assert [*listed, *(f"long_{name}" for name in listed)] == list(MODULES)
    for model, names in listed.items():
        inputs = {name: POINTS[model][name] for name in names.split(", ")}
        assert rs.evaluate(model, **inputs).f_darcy > 0


def test_each_correlation_has_an_equation_a_range_and_an_example():
    methods = [method for model in MODULES for method in get_model(model).methods.values()]
    for law in filter(None, {law for method in methods for law in (method.law, method.heat_law)}):
        assert re.search(r"\b(R|G|λ|St) (=|is a constant).*(≤|range).*>>> ", law.__doc__, re.S), law

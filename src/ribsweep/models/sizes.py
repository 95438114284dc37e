"""The parts of a recipe that turn real sizes into ratios, and back."""

import contextlib
from collections.abc import Callable, Iterator

from ribsweep.errors import RequestError
from ribsweep.jit.solvers import fixed_points
from ribsweep.jit.tracing.steps import Step
from ribsweep.kernels import dimensions
from ribsweep.recipes.recipe import Recipe

RIB_SIZES = ("pitch", "rib_height", "rib_width")
Ratio = tuple[str, str, str]  # its name, numerator and denominator


def relate(recipe: Recipe, *ratios: Ratio) -> None:
    """From any two of a ratio's three members the third, for as long as that leads further."""
    left = list(ratios)
    while ratio := next((r for r in left if len(recipe.known.intersection(r)) > 1), None):
        name, numerator, denominator = ratio
        if recipe.known.issuperset(ratio):
            over = (
                "the channel's size" if denominator in ("L", "hydraulic_diameter") else denominator
            )
            raise RequestError(
                f"{name} cannot be given together with {numerator} and {over}, or with sizes that "
                "fix them."
            )
        (found,) = set(ratio) - recipe.known
        recipe.offer_quotient(name, numerator, denominator)
        recipe.offer_quotient(denominator, numerator, name)
        recipe.offer_product(numerator, name, denominator)
        recipe.check_domain(found)
        left.remove(ratio)


def relate_ribs(recipe: Recipe, height_ratio: Ratio = ("h_L", "rib_height", "L")) -> None:
    relate(recipe, height_ratio, ("p_h", "pitch", "rib_height"), ("h_b", "rib_height", "rib_width"))
    for name in ("pitch", "rib_width"):
        if name in recipe.given:
            recipe.need("rib_height", purpose=name)


@contextlib.contextmanager
def from_the_root(recipe: Recipe, size: str, volumetric: Callable) -> Iterator[None]:
    """Round the steps that use a volumetric size, where the size at the ribs' root may be given.

    The ribs decide that size, but may themselves be given as a share of it.
    """
    root = f"{size}_root"
    recipe.at_most_one(size, root)
    if root not in recipe.given:
        yield
        return
    if recipe.method and not recipe.method.has_ribs:
        recipe.offer_product(size, root, 1)
        recipe.default_outputs.append(size)
        yield
        return
    recipe.known.add(size)
    yield
    recipe.need("rib_height", "p_h", "h_b", purpose=root)
    recipe.add(Step(dimensions.covered, "covered"), Step(volumetric, "volumetric"))
    recipe.close_loop(size, "volumetric", fixed_points.nearest, guess=root)
    recipe.check_valid(size, "the ribs close the channel")
    recipe.default_outputs.append(size)

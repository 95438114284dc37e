"""Jobs beside the headline: wide inputs, derivatives, searches, single calls, own formulas."""

import functools

import ribsweep as rs
from benchmarks import boxes
from benchmarks.boxes import ANNULI, RIBS, WIDE_RIBS, Log, draw
from benchmarks.timing import Figure, costs
from ribsweep import Range
from ribsweep.models import get_model

POINTS, ROUNDS, UNIT = 300_000, 7, "a Kobzar point"
R_1 = "where(s <= 6.3, 9.3, 1.04) * s^where(s <= 6.3, -0.73, 0.46)"
TYPED = {"typed": f"{R_1} - (2 + 7/s) * log10(h_b) + 0.4 * log(h_y / 0.01)"}


def points(model, box, count=POINTS, **fixed):
    return functools.partial(rs.evaluate, model, **draw(box, count), **fixed), count


def repeated(function, count, *arguments, **options):
    return lambda: [function(*arguments, **options) for _ in range(count)], count


def design_calls():
    """Each beside the most Kobzar points that it should cost."""
    space = {"p_h": Range(4, 20), "h_L": Range(0.01, 0.1), "h_b": 1, "Pr": 0.71}
    f = rs.function("tube", ["p_h", "h_L"], ["f_darcy", "St", "status"], h_b=1, Re=2e5, Pr=0.71)
    tubes, pitches = draw(RIBS, POINTS), draw(RIBS, 30_000) | {"p_h": Range(4, 20)}
    flows = {"Re": Range(1e5, 1e6, num=50), "radius_ratio": 0.5}
    return {
        "cable design, wide": (points("cable", boxes.WIDE_CABLES, D_pipe=10.25), 12),
        "annulus, wide, meyer_1980": (points("annulus", WIDE_RIBS | ANNULI, split="meyer_1980"), 8),
        "annulus, wide, heated": (points("annulus", WIDE_RIBS | ANNULI, Pr=0.71, Tw_Tb=1.3), 12),
        "a value and four derivatives": (
            (lambda: rs.gradient("tube", "f_darcy", list(RIBS), **tubes), POINTS),
            3,
        ),
        "solve, mostly without a root": (
            (lambda: rs.solve("tube", {"f_darcy": 0.15}, **pitches), 30_000),
            50,
        ),
        "one call of rs.function": (repeated(f, 2000, [10, 0.05]), 150),
        "one call of its jacobian": (repeated(f.jacobian, 2000, [10, 0.05]), None),
        "one optimize": (repeated(rs.optimize, 1, "tube", "merit", Re=2e5, **space), 10**6),
        "each of 50 optima of an annulus": (
            (lambda: rs.optimize("annulus", "merit", **space, **flows), 50),
            None,
        ),
    }


def jobs():
    targets = design_calls()
    cost = costs(
        {UNIT: points("tube", RIBS, 10**6)} | {n: j for n, (j, _) in targets.items()}, ROUNDS
    )
    for name, (_, most) in targets.items():
        yield Figure(
            f"{name} / {UNIT}", cost[name] / cost[UNIT], "×", f"≤ {most:,}" if most else ""
        )


def every_way():
    """Each model, split and direction, with its friendly and its wide inputs."""
    yield "tube", "tube", RIBS, WIDE_RIBS, {}
    yield "duct", "duct", boxes.DUCTS, boxes.WIDE_DUCTS, {"Pr": 0.71}
    for config in get_model("cable").choices["config"]:
        fixed = {"config": config, "D_pipe": 10.25}
        yield f"cable {config}", "cable", boxes.CABLES, boxes.WIDE_CABLES, fixed
    flow, wide = boxes.FLOW | ANNULI, boxes.WIDE_FLOW | ANNULI
    measured = flow | {"f_darcy": (0.04, 0.15)}, wide | {"f_darcy": Log(0.01, 1)}
    ribs, heat = (RIBS | ANNULI, WIDE_RIBS | ANNULI), {"Pr": 0.71, "Tw_Tb": 1.3}
    for split in get_model("annulus").choices["split"]:
        given = (flow | {"R": (2, 5)}, wide | {"R": (0, 10)}) if split == "meyer_1981" else ribs
        yield f"annulus {split}", "annulus", *given, {"split": split}
        yield f"annulus {split}, reducing", "annulus", *measured, {"split": split}
    yield "annulus, heated", "annulus", *ribs, heat
    yield "annulus, heated, reducing", "annulus", *measured, heat


def cliffs():
    for name, model, friendly, wide, fixed in every_way():
        cost = costs(
            {n: points(model, box, 10**5, **fixed) for n, box in enumerate((friendly, wide))}, 5
        )
        yield Figure(f"wide / friendly: {name}", cost[1] / cost[0], "×", "goal 2")


def own_formulas():
    for model, box in (("tube", RIBS), ("annulus", RIBS | ANNULI)):
        twins = {
            m: points(model, box, method=m, correlations=TYPED)
            for m in ("typed", "dalle_donne_meyer")
        }
        cost = costs(twins, ROUNDS)
        ratio = cost["typed"] / cost["dalle_donne_meyer"]
        yield Figure(f"typed correlation / built-in, {model}", ratio, "×", "≤ 1.5")

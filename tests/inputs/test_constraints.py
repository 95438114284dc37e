import math

import numpy as np
import pytest

import ribsweep as rs
from ribsweep.inputs.requests.constraints import as_limits, read_constraints
from ribsweep.inputs.requests.reader import Reader
from ribsweep.models import get_model


def limits(*sources):
    found = as_limits(read_constraints(*sources), Reader(get_model("tube")).number)
    return [(limit.quantity, limit.side, limit.bound) for limit in found]


def test_texts_and_pairs_add_up_and_the_stricter_holds_whatever_its_unit():
    stored = {"pressure_drop": [-math.inf, "0.1 bar"], "R": (None, math.nan)}
    typed = ["pressure_drop <= 30 kPa", "temperature≥20 degC", " Nu == 400 "]
    assert limits(stored, None, typed) == [
        ("pressure_drop", 1, 1e4),
        ("temperature", -1, 293.15),
        ("Nu", -1, 400),
        ("Nu", 1, 400),
    ]
    assert limits(stored, "pressure_drop < 5 kPa") == [("pressure_drop", 1, 5e3)]


def test_a_value_keeps_the_limits_if_and_only_if_it_keeps_every_constraint():
    generator = np.random.default_rng(5)
    for _ in range(100):
        lows, highs = (generator.uniform(a, b, generator.integers(4)) for a, b in ((0, 5), (5, 9)))
        texts = [f"R >= {low}" for low in lows] + [f"R<={high}" for high in highs]
        found = limits(generator.permutation(texts).tolist())
        for value in generator.uniform(0, 9, 10):
            kept = all(side * (value - bound) <= 0 for _, side, bound in found)
            assert kept == (all(value >= lows) and all(value <= highs))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        *((text, "NAME<=VALUE") for text in (4, "R", "R <= ", " <= 4", "R <= nan", "3 < R < 4")),
        ({"R": 4}, "pair"),
        (["R <= 3", "R >= 4"], "above the greatest"),
        ("R >= inf", "above the greatest"),
        ("pressure_drop <= 3 m", "converts to Pa"),
    ],
)
def test_a_wrong_constraint_is_refused(source, message):
    with pytest.raises(rs.RequestError, match=message):
        limits(source)

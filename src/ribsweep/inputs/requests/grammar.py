"""The text of a formula, parsed into a tree. It is never handed to Python."""

import math
import re
from typing import NamedTuple

from ribsweep.inputs.units.numerals import readings_of
from ribsweep.jit.formulas.expressions import FUNCTIONS, Tree
from ribsweep.recipes.formulas import Formula

LONGEST, DEEPEST = 1000, 60
NAME = r"[A-Za-z][A-Za-z0-9_]*"
_TOKEN = re.compile(
    rf"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|{NAME}|\*\*|[<>=!]=|\S|\Z)", re.ASCII
)
_TYPOGRAPHY = str.maketrans("−–×·\u00a0\u202f", "--**  ")
_COMPARING, _NEGATING = 3, 6
_BINDING = {"or": 1, "and": 2, "+": 4, "-": 4, "*": 5, "/": 5, "^": 7, "**": 7}
_BINDING |= dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), _COMPARING)
KEYWORDS = (*FUNCTIONS, "and", "or", "pi")
_SYNONYMS = {"ln": "log"}  # no keywords: without a bracket, such a name is the user's own


class _Token(NamedTuple):
    text: str
    place: int


def parse(label: str, text: str) -> Formula:
    """`label` says in errors which formula this is."""
    formula = Formula(label, text.translate(_TYPOGRAPHY), None)
    if len(text) > LONGEST:
        raise formula.error(
            LONGEST, f"it is longer than {LONGEST} characters. Split it with define"
        )
    parser = _Parser(formula)
    tree, _ = parser.expression(0, 0)
    parser.expect("", "an operator")
    return formula._replace(tree=tree)


class _Parser:
    """Pratt's method. Each part comes with its depth."""

    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self.tokens = [_Token(m[1], m.start(1)) for m in _TOKEN.finditer(formula.text)][::-1]
        self.starting = {token.place: token.text for token in self.tokens}
        self.ending = {token.place + len(token.text): token.text for token in self.tokens}

    def expect(self, text: str, wanted: str) -> None:
        if self.tokens[-1].text != text:
            raise self.surprise(self.tokens[-1], wanted)
        self.tokens.pop()

    def surprise(self, token: _Token, wanted: str) -> Exception:
        found = repr(token.text) if token.text else "the end"
        return self.formula.error(token.place, f"expected {wanted}, but found {found}")

    def check_depth(self, depth: int) -> int:
        if depth > DEEPEST:
            problem = f"it is more than {DEEPEST} operations deep. Split it with define"
            raise self.formula.error(self.tokens[-1].place, problem)
        return depth

    def expression(self, least_binding: int, nesting: int) -> tuple[Tree, int]:
        tree, depth = self.operand(self.check_depth(nesting + 1))
        compared = None
        while (binding := _BINDING.get(self.tokens[-1].text, 0)) > least_binding:
            sign = self.tokens.pop().text.replace("**", "^")
            right, other = self.expression(binding - (sign == "^"), nesting + 1)
            if binding == _COMPARING and compared is not None:  # as in 1 < x < 2
                if isinstance(compared, tuple):
                    raise self.formula.error(
                        self.tokens[-1].place, "join these comparisons with and"
                    )
                tree = "and", tree, (sign, compared, right)
            else:
                tree = sign, tree, right
            compared = right if binding == _COMPARING else None
            depth = self.check_depth(max(depth, other) + 1)
        return tree, depth

    def operand(self, nesting: int) -> tuple[Tree, int]:
        token = text, place = self.tokens.pop()
        if text in ("-", "+"):
            tree, depth = self.expression(_NEGATING, nesting)
            negated = -tree if isinstance(tree, float) else ("negate", tree)
            return negated if text == "-" else tree, depth + 1
        if text == "(":
            inner = self.expression(0, nesting)
            self.expect(")", "an operator or ')'")
            return inner
        if re.match(r"\.?[0-9]", text):
            if not math.isfinite(float(text)):
                raise self.formula.error(place, "the number is too large")
            return float(text), 0
        if not re.fullmatch(NAME, text) or text in ("and", "or"):
            raise self.surprise(token, "a number, a name or '('")
        if text in FUNCTIONS or self.tokens[-1].text == "(":
            return self.call(token, nesting)
        return math.pi if text == "pi" else text, 0

    def call(self, token: _Token, nesting: int) -> tuple[Tree, int]:
        function = _SYNONYMS.get(token.text, token.text)
        if function not in FUNCTIONS:
            known = ", ".join([*FUNCTIONS, *_SYNONYMS])
            problem = f"{token.text} is not a function. Choose from: {known}"
            raise self.formula.error(token.place, problem)
        self.expect("(", "'('")
        arguments, commas = [self.expression(0, nesting)], []
        while self.tokens[-1].text == ",":
            commas.append(self.tokens.pop().place)
            arguments.append(self.expression(0, nesting))
        self.expect(")", "an operator, ',' or ')'")
        _, least, most = FUNCTIONS[function]
        if len(arguments) > least:  # else every comma is needed, as in where(x>0,1,0)
            self.refuse_within_numbers(commas)
        if not least <= len(arguments) <= most:
            count = f"{least} argument{'s' * (least > 1)}{' or more' * (most > least)}"
            raise self.formula.error(token.place, f"{token.text} takes {count}")
        trees, depths = zip(*arguments, strict=True)
        return (function, *trees), self.check_depth(max(depths) + 1)

    def refuse_within_numbers(self, commas: list[int]) -> None:
        for place in commas:
            left, right = self.ending.get(place, ""), self.starting.get(place + 1, "")
            if re.fullmatch(r"[0-9.]+,[0-9].*", both := f"{left},{right}") and readings_of(both):
                raise self.formula.error(
                    place,
                    f"{both} is ambiguous. Write a number with a decimal point and no "
                    f"separators, or two as {left}, {right}",
                )

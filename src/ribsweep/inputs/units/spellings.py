"""Units as people type them, into pint's words. The text must first match a small grammar."""

import itertools
import re
import unicodedata

_WORD = r"[^\W\d_²³¹][^\W\d²³¹]*"
# Names with one-digit powers, joined by * or /: nothing that pint could take long over.
_FACTOR = rf"{_WORD}(?:\^-?[0-9])?"
_GRAMMAR = re.compile(rf"{_FACTOR}(?:[*/]\(?{_FACTOR}\)?){{0,6}}")
LONGEST = 60
_SIGNS = {
    "⁻": "-", "−": "-", "**": "^", "%": "percent", '"': "in", "″": "in", "′": "ft",
    "'": "ft", "º": "°", "˚": "°", "・": "·", "･": "·", "∙": "·",
}  # fmt: skip
_SCALES = {"c": "degC", "f": "degF", "r": "degR", "k": "K"}
_DEGREES = re.compile(
    r"(Δ|delta[ _]?)?(?:(?:°|deg(?:rees?)?|\bo)[ ._]*([cfrk])|(?:°|deg(?:rees?)?)?[ ._]*"
    r"(celsius|centigrade|fahrenheit|rankine|(?<![a-z])kelvins?))(?![a-z])",
    re.IGNORECASE,
)
_PRESSURE = r"([a-z]?(?:bar|pa|psi)|atm|torr|mm ?hg)"
_ABSOLUTE = re.compile(
    rf"{_PRESSURE}[ _,-]*(?:a|abs\.?|absolute|\((?:a|abs\.?|absolute)\))", re.IGNORECASE
)
_GAUGE = re.compile(rf"{_PRESSURE}[ _,-]*\(?(?:g|gauge|gage|ü|rel)\.?\)?", re.IGNORECASE)
_HEAD = re.compile(
    r"\b(mm|cm|m|in|ft)[ ._]*(?:of )?(?:(hg)|h2o|w\.?c\.?|ws|aq)(?!\w)", re.IGNORECASE
)

# What a word means in this trade, whatever its case, where pint reads it otherwise or not at all.
_TRADE = {
    "gpm": "gallon/minute", "gph": "gallon/hour", "gpd": "gallon/day", "usgpm": "gallon/minute",
    "mgd": "megagallon/day", "igpm": "imperial_gallon/minute", "ukgal": "imperial_gallon",
    "usgal": "gallon", "lps": "liter/second", "lpm": "liter/minute", "lph": "liter/hour",
    "cfs": "foot^3/second", "cfm": "foot^3/minute", "acfm": "foot^3/minute", "cfh": "foot^3/hour",
    "cmh": "meter^3/hour", "bbl": "oil_barrel", "bbls": "oil_barrel", "barrel": "oil_barrel",
    "barrels": "oil_barrel", "bpd": "oil_barrel/day", "bph": "oil_barrel/hour",
    "pas": "pascal*second", "cp": "centipoise", "cps": "centipoise", "cst": "centistokes",
    "lbm": "pound", "mil": "thou", "mils": "thou", "psid": "psi",
    "kpa": "kPa", "kw": "kW", "kj": "kJ", "w": "W", "btu": "Btu", "cal": "international_calorie",
    "kcal": "kilointernational_calorie", "kgk": "kg*K", "kgc": "kg*delta_degC", "pa": "Pa",
    "head_of_water": "kg/liter*g_0", "head_of_mercury": "mmHg/mm",
}  # fmt: skip
_LOWER_CASE = re.findall(r"\w+", "kg cm mm km in ft gal min hr sec lb psi bar")
_TRADE |= {word: word for word in _LOWER_CASE}
_EXACT = {"mPas": "mPa*second", "uPas": "uPa*second", "μPas": "uPa*second"}
_EXACT |= {"C": "degC", "F": "degF", "R": "degR", "Nm": "N*m"}
_RUN_TOGETHER = {"mK": "m*K", "mC": "m*delta_degC"}  # as in W/mK
# What a word in the wrong case may stand for. Twins such as mPa and MPa leave it in doubt.
_SYMBOLS = re.findall(
    r"\w+",
    "m um μm s h d g t L K C F J N mK mC mPa MPa hPa GPa mPas mW MW mJ MJ mL ML mbar atm torr deg "
    "rad kWh kN lbf",
)
_AMBIGUOUS = {
    r"tons?|mt|cwt": "may be short, long or metric: write t, short_ton or long_ton",
    r"m{1,2}(bbl|bpd|gal|cfd?|btu|lb)": "has an M that is a thousand in one trade and a million "
    "in another: write the number out",
    r"scf[mhd]?|sccm|slpm|slm|nlpm|nl|sm|nm[*^]*[3³].*": "is a volume at standard conditions: "
    "give mass_flow",
    _GAUGE.pattern: "is a gauge pressure: give the absolute one",
    r"gr": "may be a gram or a grain: write g",
}


def fault(unit: str) -> str:
    """Why a unit does not say how much it is, if it does not."""
    for word in (unit, *re.findall(_WORD, unit)):
        for pattern, problem in _AMBIGUOUS.items():
            if re.fullmatch(pattern, word, re.IGNORECASE):
                return f"the unit {word!r} {problem}"
    return ""


def without_absolute(unit: str) -> str:
    """bar for bar(a), and psi for psia."""
    match = _ABSOLUTE.fullmatch(unit)
    return match[1] if match else unit


def _degrees(match: re.Match) -> str:
    scale = _SCALES[(match[2] or match[3])[0].lower()]
    return f" delta_{scale}" if match[1] and scale in ("degC", "degF") else f" {scale}"


def _normalised(unit: str) -> str:
    for sign, text in _SIGNS.items():
        unit = unit.replace(sign, text)
    unit = without_absolute(" ".join(unicodedata.normalize("NFKC", unit).split()))
    unit = _HEAD.sub(lambda m: f"{m[1]} head_of_{'mercury' if m[2] else 'water'}", unit)
    unit = _DEGREES.sub(_degrees, unit).replace("°", "deg").replace("∕", "/").replace("( ", "(")
    unit = re.sub(
        r"\s*([*/^])\s*|\s+(?i:per)\s+", lambda m: m[1] or "/", unit.strip().removesuffix(".")
    )
    unit = re.sub(r"(?<=[^\W\d])(-?[0-9])", r"^\1", unit.replace("./", "/"))
    return re.sub(r"[\s.·⋅-]+(?=[^\W\d]|\()|(?<=[0-9])(?=[^\W\d])", "*", unit)


def _in_pints_words(text: str) -> list[str]:
    """As written, and with all that follows a slash below it."""
    alone = re.fullmatch(_WORD, text)

    def translated(match: re.Match) -> str:
        word = _EXACT.get(match[0], match[0])
        if word in ("degC", "degF"):
            return word if alone else f"delta_{word}"
        together = None if alone else _RUN_TOGETHER.get(word)
        return f"({together or _TRADE.get(word.casefold(), word)})"

    above, _, below = text.partition("/")
    grouped = [f"{above}/({below.replace('/', '*')})"] if below else []
    return [re.sub(_WORD, translated, reading) for reading in (text, *grouped)]


def readings(unit: str) -> tuple[list[str], list[str]]:
    """What the unit may be in pint's words: in its own case, and in any other."""
    text = _normalised(unit) if len(unit) <= 2 * LONGEST else ""
    if len(text) > LONGEST or not _GRAMMAR.fullmatch(text):
        return [], []
    parts = re.split(f"({_WORD})", text)
    options = [_other_cases(part) if place % 2 else [part] for place, part in enumerate(parts)]
    others = ["".join(choice) for choice in itertools.product(*options)]
    # Whoever writes MIN in capitals has not said which ML is meant.
    shouted = text.isupper() and any(word.lower() in _LOWER_CASE for word in parts[1::2])
    own = [] if shouted and len(others) > 1 else _in_pints_words(text)
    return own, [reading for other in others for reading in _in_pints_words(other)]


def _other_cases(word: str) -> list[str]:
    symbols = [symbol for symbol in _SYMBOLS if symbol.casefold() == word.casefold()]
    if word in symbols and not word.isupper():
        return [word]
    is_name = len(word) > 3 and (word.isupper() or word.istitle())  # such as Metres
    return symbols or [word.lower() if is_name else word]

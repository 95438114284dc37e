"""A request before its table of cases is read. Sweeps, searches and fits all read theirs here."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ribsweep.aliases import Arrays, Option
from ribsweep.engine.request import Request, make_request
from ribsweep.errors import RequestError
from ribsweep.inputs.requests.axes import read_axis
from ribsweep.inputs.requests.formulas import claiming
from ribsweep.inputs.requests.reader import Reader

if TYPE_CHECKING:
    from ribsweep.inputs.requests.cases import Cases


def has_cases(source: Any, labels: Any) -> bool:
    if source is None and labels:
        raise RequestError("labels names columns of cases, but no cases are given.")
    return source is not None


@dataclass(frozen=True)
class Draft:
    reader: Reader
    given: Mapping[str, Any]  # the inputs that are not columns, with any values to be checked
    outputs: Option
    allowed: tuple[str, ...] = ()

    def defaults(self, columns: Arrays) -> dict[str, Any]:
        lacking = self.reader.model.defaults_for([*self.given, *columns])
        return {name: read_axis(self.reader, name, value) for name, value in lacking.items()}

    def request(self, columns: Arrays) -> Request:
        known = {**self.given, **self.defaults(columns), **columns}
        return make_request(claiming(self.reader.model, columns), known, self.outputs, self.allowed)

    def cases(self, source: Any, labels: Any, aside: Collection[str] = ()) -> "Cases":
        """The columns that complete the request, and the labels.

        `aside` has the headings of the columns that the caller reads itself, such as targets.
        """
        from ribsweep.inputs.requests.cases import read_cases  # loads Arrow

        return read_cases(self.reader, source, labels, self.given, self.request, aside)

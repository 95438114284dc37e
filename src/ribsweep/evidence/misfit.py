"""ln(predicted/measured) of a rig's runs, and its derivatives by the free inputs."""

from typing import NamedTuple

import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.engine.reasons import reasons
from ribsweep.engine.request import make_request
from ribsweep.evidence.rig import Rig
from ribsweep.recipes.flags import NO_SOLUTION
from ribsweep.recipes.quantities import describe


class State(NamedTuple):
    """The comparison at some values of the free inputs."""

    values: np.ndarray
    errors: np.ndarray  # by row and measured output; NaN where there is no comparison
    slopes: np.ndarray  # of the errors, with the free inputs along a third axis
    quantities: Arrays  # the inputs, the outputs and the status

    @property
    def compared(self) -> np.ndarray:
        return ~np.isnan(self.errors)


class Misfit:
    def __init__(self, rig: Rig) -> None:
        self.rig, self.shape = rig, rig.rows.shape
        data = {measured.datum for measured in rig.measured.values()} - {"", *rig.request.given}
        outputs = [*rig.measured, *sorted(data)]
        outputs += [f"d_{name}_d_{free}" for name in outputs for free in rig.start]
        self.request = make_request(rig.request.declared, rig.inputs, outputs, rig.request.allowed)

    def at(self, values: np.ndarray) -> State:
        inputs = self._inputs(values)
        known = inputs | self.request.compute(inputs, self.shape)
        errors = np.empty((*self.shape, len(self.rig.measured)))
        slopes = np.empty((*errors.shape, len(values)))
        with np.errstate(all="ignore"):
            for place, name in enumerate(self.rig.measured):
                predicted, measured = self._counted(name, known)
                errors[:, place] = np.log(predicted / measured)
                for axis, free in enumerate(self.rig.start):
                    by_datum = self._slope(self.rig.measured[name].datum, free, known)
                    by_output = self._slope(name, free, known)
                    slopes[:, place, axis] = (
                        by_output - by_datum
                    ) / predicted + by_datum / measured
        errors[~(np.isfinite(errors) & np.isfinite(slopes).all(axis=2))] = np.nan
        return State(values, errors, slopes, known)

    def flags_in_words(self, state: State) -> np.ndarray:
        return np.array(reasons(self.rig.request, self._inputs(state.values), self.shape))

    def why_left_out(self, state: State, flags: np.ndarray) -> np.ndarray:
        """For each row and output, why there is no comparison, or nothing if there is one."""
        columns = []
        for name, (values, _, datum) in self.rig.measured.items():
            predicted, measured = self._counted(name, state.quantities)
            subject = f"{name} less {datum}" if datum else name
            impossible = np.isnan(self._possible(name))
            causes = [
                (np.isnan(values), f"no {name} was measured"),
                (impossible, f"the measured {name} is not {self._domain(name)}"),
                ((state.quantities["status"] >= NO_SOLUTION) & (flags != ""), flags),
                (np.isnan(predicted), f"the model gives no {name}"),
                (measured == 0, f"the measured {subject} is zero"),
                (predicted == 0, f"the predicted {subject} is zero"),
                (predicted * measured < 0, f"the predicted {subject} has the other sign"),
            ]
            holds, words = zip(*causes, strict=True)
            columns.append(np.select(holds, words, f"{name} has no finite derivative"))
        return np.where(state.compared, "", np.stack(columns, axis=1))

    def _inputs(self, values: np.ndarray) -> Arrays:
        return self.rig.inputs | dict(zip(self.rig.start, map(np.array, values), strict=True))

    def _domain(self, name: str) -> str:
        return describe(self.request.declared.row(name)).domain

    def _possible(self, name: str) -> np.ndarray:
        values, quantity = self.rig.measured[name].values, describe(self.request.declared.row(name))
        return np.where((values >= quantity.low) & (values <= quantity.high), values, np.nan)

    def _counted(self, name: str, known: Arrays) -> tuple[np.ndarray, np.ndarray]:
        """The prediction and the measurement, each counted from the datum."""
        datum = known.get(self.rig.measured[name].datum, 0.0)
        return known[name] - datum, self._possible(name) - datum

    @staticmethod
    def _slope(name: str, free: str, known: Arrays) -> np.ndarray | float:
        return known.get(f"d_{name}_d_{free}", float(name == free))

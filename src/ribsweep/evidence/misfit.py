"""How far a rig's runs are from the model, and the derivatives of that by the free inputs."""

from dataclasses import replace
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
    errors: np.ndarray  # ln(predicted/measured), by row and output; NaN with no comparison
    residuals: np.ndarray  # what is squared and summed: the same, unless errors are stated
    slopes: np.ndarray  # of the residuals, with the free inputs along a third axis
    error_slopes: np.ndarray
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
        # The residual of a reading that is off by its stated error. The search's tolerances are
        # made for logarithms, so this is a typical error's share of its reading.
        with np.errstate(all="ignore"):
            shares = [
                own.error.values / (1 if own.error.is_share else np.abs(own.values))
                for own in rig.measured.values()
                if own.error
            ]
        self.unit = float(np.ma.median(np.ma.masked_invalid(shares)) or 1) if shares else None

    def at(self, values: np.ndarray) -> State:
        inputs = self.inputs(values)
        known = inputs | self.request.compute(inputs, self.shape)
        with np.errstate(all="ignore"):
            parts = [self._compared(name, known) for name in self.rig.measured]
        errors, residuals, slopes, error_slopes = (
            np.stack(part, axis=1) for part in zip(*parts, strict=True)
        )
        lacking = ~(np.isfinite(errors) & np.isfinite(slopes).all(axis=2))
        errors[lacking] = residuals[lacking] = np.nan
        return State(values, errors, residuals, slopes, error_slopes, known)

    def _compared(self, name: str, known: Arrays) -> tuple[np.ndarray, ...]:
        """One output's errors and residuals, and the slopes of its residuals and errors."""
        own, (predicted, measured) = self.rig.measured[name], self._counted(name, known)
        by_output, by_datum = self._slopes(name, known), self._slopes(own.datum, known)
        errors = residuals = np.log(predicted / measured)
        error_slopes = slopes = (by_output - by_datum) / predicted + by_datum / measured
        if own.error and not own.error.is_share:
            residuals, slopes = predicted - measured, by_output
        weights = self.unit / own.error.values if own.error and self.unit else 1.0
        return errors, residuals * weights, (slopes * weights).T, error_slopes.T

    def flags_in_words(self, state: State) -> np.ndarray:
        request = replace(self.rig.request, outputs=())
        return np.array(reasons(request, self.inputs(state.values), self.shape))

    def why_left_out(self, state: State, flags: np.ndarray) -> np.ndarray:
        """For each row and output, why there is no comparison, or nothing if there is one."""
        columns = []
        for name, (values, _, datum, _) in self.rig.measured.items():
            predicted, measured = self._counted(name, state.quantities)
            subject = f"{name} less {datum}" if datum else name
            impossible = np.isnan(self._possible(name, state.quantities))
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

    def inputs(self, values: np.ndarray) -> Arrays:
        return self.rig.inputs | dict(zip(self.rig.start, map(np.array, values), strict=True))

    def _domain(self, name: str) -> str:
        return describe(self.request.declared.row(name)).domain

    def _possible(self, name: str, known: Arrays) -> np.ndarray:
        values, quantity = self.rig.measured[name].values, describe(self.request.declared.row(name))
        # What is predicted below zero, as a downflow's pressure drop is, may be measured so too.
        low = np.where(known[name] < 0, -quantity.high, quantity.low)
        return np.where((values >= low) & (values <= quantity.high), values, np.nan)

    def _counted(self, name: str, known: Arrays) -> tuple[np.ndarray, np.ndarray]:
        """The prediction and the measurement, each counted from the datum."""
        datum = known.get(self.rig.measured[name].datum, 0.0)
        return known[name] - datum, self._possible(name, known) - datum

    def _slopes(self, name: str, known: Arrays) -> np.ndarray:
        """By free input and row."""
        slopes = np.empty((len(self.rig.start), *self.shape))
        for row, free in zip(slopes, self.rig.start, strict=True):
            row[:] = known.get(f"d_{name}_d_{free}", float(name == free))
        return slopes

"""The control file's parameter lines."""

from dataclasses import dataclass, field, replace

import numpy as np

from refpoints.agestructured.engine import priors
from refpoints.agestructured.engine.parameters import SOFT_BOUND_STRENGTH
from refpoints.agestructured.settings.parameter import ParameterSetting
from refpoints.agestructured.ss3.draft import Draft, checked
from refpoints.agestructured.ss3.forecast import Forecast
from refpoints.agestructured.ss3.par import Par
from refpoints.agestructured.ss3.starter import Starter
from refpoints.agestructured.ss3.tokens import Place, Tokens, choose
from refpoints.core.errors import InputError
from refpoints.core.types import Record

NORMAL = 6
_GAMMA = 5
_FROM_PROFILE = -9999


@dataclass
class Line:
    place: Place
    low: float
    high: float
    initial: float
    prior_mean: float
    prior_sd: float
    prior_type: float
    """By the codes of 3.30."""
    phase: float
    variation: list[float] = field(default_factory=lambda: [0.0] * 7)
    """The last seven values of a long line: its link, four on its deviations, and two on its blocks."""
    from_par: tuple[float, Place] | None = None
    varying: Record = field(default_factory=dict)
    section: str = ""
    flagged: bool = False
    """In 3.24, a prior type of -999 on the initial offset brings steepness into the initial state."""

    @property
    def value(self) -> float:
        return self.from_par[0] if self.from_par else self.initial

    @property
    def varies(self) -> bool:
        return bool(self.variation[0] or self.variation[1] or self.variation[5])


@dataclass
class Control:
    """The control file as it is being read."""

    tokens: Tokens
    draft: Draft
    starter: Starter
    forecast: Forecast
    par: Par | None
    blocks: list[list[tuple[int, int]]] = field(default_factory=list)
    generate: list[float] = field(default_factory=lambda: [1.0] * 5)
    last_phase: int = 1
    forecast_comes_last: bool = False
    """Whether the forecast's deviations have a phase of their own, after all others."""

    def lines(self, count: int, section: str, *, long: bool = True, in_par: bool = True) -> list[Line]:
        found = []
        for _ in range(count):
            row = self.tokens.row(14 if long else 7, f"a {section} line of {14 if long else 7} values")
            low, high, initial, mean, sd, prior, phase, *variation = row.values
            flagged = self.draft.old and sd <= -999
            if self.draft.old:
                sd, prior = prior, NORMAL if sd == 0 else max(sd, 0)
            line = Line(row.place, low, high, initial, mean, sd, prior, phase, variation or [0.0] * 7, section=section)
            line.from_par, line.flagged = self.take(section) if in_par else None, flagged
            found.append(line)
            if phase == _FROM_PROFILE:
                row.place.refuse("values from profilevalues.ss")
        return found

    def take(self, section: str) -> tuple[float, Place] | None:
        return self.par.take(section) if self.par and not self.tokens.place.refused else None

    def phase(self, phase: float) -> int:
        """0 for a fixed parameter. Stock Synthesis estimates one of phase 0 from the start."""
        # With an index of depletion, R0 alone is fitted first, and is given the phase 0 here to say so.
        own = int(phase) + (int(phase) > 0 and self.draft.depletion_phases < 2)
        last = min(self.starter.last_phase, 1) if self.draft.depletion_phases == 1 else self.starter.last_phase
        if not (0 <= own <= last and last > 0):
            return 0
        self.last_phase = max(self.last_phase, own)
        return max(own, 1)

    def setting(self, line: Line) -> object:
        """A number, or a parameter's table."""
        phase, value = self.phase(line.phase), line.value
        if phase and line.low == line.high:
            self.draft.note(line.place, "the bounds are equal, so the parameter is fixed.")
            phase = 0
        prior = self._prior(line) if phase or self.starter.all_priors else None
        if not phase:
            # Stock Synthesis lets a fixed value lie outside its bounds, and its prior is then only a constant.
            prior = prior if line.low <= value <= line.high else None
            self.leave_out(replace(line, prior_type=0) if prior else line)
        bounded = line.varying.get("environment", {}).get("effect") == "bounded"
        if not phase and not prior and not bounded:
            return {"value": value, **line.varying} if line.varying else value
        if phase and line.low < line.high and not line.low <= value <= line.high:
            value = min(max(value, line.low), line.high)
            place = line.from_par[1] if line.from_par else line.place
            self.draft.note(place, f"{line.value:g} is outside the parameter's bounds, and is moved to {value:g}.")
        table = {"value": value, "low": line.low, "high": line.high, "prior": prior}
        return (
            checked(ParameterSetting, table | ({"phase": phase} if phase else {"estimate": False}), line.place)
            | line.varying
        )

    def constant(self, line: Line, what: str) -> float:
        """The value of a line that can be neither estimated nor varied."""
        if self.phase(line.phase) or line.varies:
            line.place.refuse(f"{what} that is estimated or varies")
        self.leave_out(line)
        return line.value

    def unused(self, *lines: Line) -> None:
        """Lines that have no effect on this model."""
        for line in lines:
            if self.phase(line.phase):
                self.draft.note(line.place, "this parameter is estimated but has no effect, so it is left out.")
            self.leave_out(line)

    def leave_out(self, line: Line) -> None:
        """Count what a line that is not in our model adds to Stock Synthesis's objective."""
        estimated, value = bool(self.phase(line.phase)), np.array(line.value)
        with np.errstate(all="ignore"):
            found = {"priors": self._penalty(line) if estimated or self.starter.all_priors else None}
            if line.phase > 0 and line.section == "selparm" and self.starter.soft_bounds and line.low < line.high:
                found["soft_bounds"] = priors.symmetric_beta(SOFT_BOUND_STRENGTH, line.low, line.high)
            for component, penalty in found.items():
                cost = priors.penalty(value, np.array(penalty.row())) if penalty else 0
                self.draft.leave_out(component, float(np.nan_to_num(cost)))

    def refuse_variation(self, lines: list[Line], what: str) -> None:
        for line in lines:
            if line.varies:
                line.place.refuse(f"time-varying {what}")

    def estimation(self, phase: float) -> Record:
        return {"phase": self.phase(phase)} if self.phase(phase) else {"estimate": False}

    def values(self, section: str, count: int) -> list[float] | None:
        return [found[0] for _ in range(count) if (found := self.take(section))] or None

    def _penalty(self, line: Line) -> priors.Penalty | None:
        if line.prior_type <= 0 or line.prior_sd <= 0:
            return None
        if line.prior_type == NORMAL:
            return priors.Penalty(mean=line.prior_mean, precision=line.prior_sd**-2)
        table = {"value": (line.low + line.high) / 2, "low": line.low, "high": line.high, "prior": self._prior(line)}
        try:
            return priors.penalty_of(ParameterSetting.parse(table))
        except InputError:
            return None

    def _prior(self, line: Line) -> Record | None:
        kind, mean, sd = line.prior_type, line.prior_mean, line.prior_sd
        if kind <= 0 or line.place.refused:
            return None
        if sd <= 0 or (int(line.phase) == 0 and self.draft.depletion_phases == 2):
            raise line.place.error("a parameter with a prior needs an SD above 0, and a phase other than 0.")
        if (kind in (3, 4) and line.low <= 0) or (kind == _GAMMA and (line.low < 0 or mean <= 0)):
            self.draft.note(line.place, "as in Stock Synthesis, this prior is left out: it needs positive bounds.")
            return None
        if kind == _GAMMA and self.draft.old:
            line.place.refuse("a gamma prior in a 3.24 file, where the penalty had the wrong sign")
        forms: dict[int, Record] = {
            1: {"dist": "symmetric_beta", "strength": sd},
            2: {"dist": "scaled_beta", "mean": mean, "sd": sd},
            3: {"dist": "normal_on_log", "mean": mean, "sd": sd},
            4: {"dist": "normal_on_log", "mean": mean - sd**2 / 2, "sd": sd},
            _GAMMA: {"dist": "gamma", "shape": (mean / sd) * (mean / sd), "rate": mean / sd / sd},
            NORMAL: {"dist": "normal", "mean": mean, "sd": sd},
        }
        return choose(int(kind), "the prior type", line.place, forms)


def as_table(setting: object) -> Record:
    return setting if isinstance(setting, dict) else {"value": setting}

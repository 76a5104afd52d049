"""The control file's parameter lines, with their blocks and deviations."""

import math
from dataclasses import dataclass, field, replace

from refpoints.agestructured.settings.parameter import ParameterDeviations, ParameterSetting
from refpoints.agestructured.ss3.draft import Draft, checked
from refpoints.agestructured.ss3.par import Par
from refpoints.agestructured.ss3.starter import Forecast, Starter
from refpoints.agestructured.ss3.tokens import Place, Tokens, choose
from refpoints.core.types import Record

_BLOCK_EFFECTS = {0: "multiply", 1: "add", 2: "replace", 3: "step"}
_DEVIATION_EFFECTS = {1: "multiply", 2: "add", 3: "random_walk"}
_PERSISTS = 20
_GENERATE = -12345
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
    phase: float
    variation: list[float] = field(default_factory=list)
    """The last seven values of a long line."""
    from_par: tuple[float, Place] | None = None
    varying: Record = field(default_factory=dict)

    @property
    def value(self) -> float:
        return self.from_par[0] if self.from_par else self.initial


@dataclass
class Control:
    """The control file as it is being read."""

    tokens: Tokens
    draft: Draft
    starter: Starter
    forecast: Forecast
    par: Par | None
    blocks: list[list[tuple[int, int]]] = field(default_factory=list)
    generate: list[float] = field(default_factory=list)
    last_phase: int = 1

    def lines(self, count: int, section: str, *, long: bool = True) -> list[Line]:
        found = []
        for _ in range(count):
            row = self.tokens.row(14 if long else 7, f"a {section} line of {14 if long else 7} values")
            low, high, initial, mean, sd, prior, phase, *variation = row.values
            found.append(Line(row.place, low, high, initial, mean, sd, prior, phase, variation, self.take(section)))
            if phase == _FROM_PROFILE:
                raise row.place.unsupported("values from profilevalues.ss")
            if long and variation[0]:
                raise row.place.unsupported("a parameter linked to the environment or to density")
        return found

    def take(self, section: str) -> tuple[float, Place] | None:
        return self.par.take(section) if self.par else None

    def phase(self, phase: float) -> int:
        """0 for a fixed parameter. Stock Synthesis estimates one of phase 0 from the start."""
        if not (0 <= int(phase) <= self.starter.last_phase and self.starter.last_phase > 0):
            return 0
        self.last_phase = max(self.last_phase, int(phase))
        return max(int(phase), 1)

    def setting(self, line: Line) -> object:
        """A number, or a parameter's table."""
        phase, value = self.phase(line.phase), line.value
        if phase and line.low == line.high:
            self.draft.note(line.place, "the bounds are equal, so the parameter is fixed.")
            phase = 0
        prior = self._prior(line) if phase or self.starter.all_priors else None
        if not phase and not prior:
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
        if self.phase(line.phase) or line.varying:
            raise line.place.unsupported(f"{what} that is estimated or varies")
        self.unused(line)
        return line.value

    def unused(self, *lines: Line) -> None:
        """Lines that have no effect on this model."""
        for line in lines:
            if self.phase(line.phase):
                self.draft.note(line.place, "this parameter is estimated but has no effect, so it is left out.")
            elif self.starter.all_priors and line.prior_type and line.value != line.prior_mean:
                self.draft.note(line.place, "this prior adds only a constant to the objective, and is left out.")

    def refuse_variation(self, lines: list[Line], what: str) -> None:
        for line in lines:
            if line.variation[1] or line.variation[5]:
                raise line.place.unsupported(f"time-varying {what}")

    def read_variation(self, lines: list[Line], section: str, generate: float) -> None:
        """The short lines that follow a section, for its blocks and deviations."""
        for line in lines:
            if line.variation[5]:
                line.varying |= self._blocks(line, section, generate)
            if line.variation[1]:
                line.varying["deviations"] = self._deviations(line, section, generate)

    def _short_line(self, section: str, generate: float, default: Line) -> Line:
        if not generate:
            return replace(default, from_par=self.take(section))
        line = self.lines(1, section, long=False)[0]
        return replace(default, from_par=line.from_par) if generate == 2 and line.low == _GENERATE else line

    def _blocks(self, line: Line, section: str, generate: float) -> Record:
        if line.variation[5] < 0:
            raise line.place.unsupported("a trend in a parameter")
        years = choose(int(line.variation[5]), "block design", line.place, dict(enumerate(self.blocks, 1)))
        effect = choose(int(line.variation[6]), "block function", line.place, _BLOCK_EFFECTS)
        low, high = line.low - line.initial, line.high - line.initial
        if effect == "multiply" and min(line.low, line.initial, line.high) > 0:
            low, high = math.log(line.low / line.initial), math.log(line.high / line.initial)
        default = Line(line.place, low, high, 0, 0, (high - low) / 4, 6, 4)
        if effect == "replace":
            default = replace(line, varying={})
        blocks = []
        for first, last in years:
            setting = self.setting(self._short_line(section, generate, default))
            blocks.append({"first_year": first, "last_year": last, **as_table(setting)})
        return {"blocks": blocks, "block_effect": effect}

    def _deviations(self, line: Line, section: str, generate: float) -> Record:
        link, first, last, phase = map(int, line.variation[1:5])
        others = dict.fromkeys((4, 5, 6, *range(11, 17)), "mean-reverting or unscaled parameter deviations")
        effect = choose(link % _PERSISTS, "deviation link", line.place, _DEVIATION_EFFECTS, others)
        sd = self._short_line(section, generate, Line(line.place, 0.0001, 2, 0.5, 0.5, 0.5, 6, -5))
        self.unused(self._short_line(section, generate, Line(line.place, -0.99, 0.99, 0, 0, 0.5, 6, -6)))
        first, last = max(first, self.draft.first_year), min(last, self.draft.last_year + self.forecast.years)
        table = {"first_year": first, "last_year": last, "effect": effect, "sd": self.setting(sd)}
        table |= self.estimation(phase) | {"persist": link > _PERSISTS or None}
        table["values"] = self.values("parm_dev", last - first + 1)
        return checked(ParameterDeviations, table, line.place)

    def estimation(self, phase: float) -> Record:
        return {"phase": self.phase(phase)} if self.phase(phase) else {"estimate": False}

    def values(self, section: str, count: int) -> list[float] | None:
        return [self.par.take(section)[0] for _ in range(count)] if self.par else None

    def _prior(self, line: Line) -> Record | None:
        kind, mean, sd = line.prior_type, line.prior_mean, line.prior_sd
        if kind <= 0:
            return None
        if sd <= 0 or int(line.phase) == 0:
            raise line.place.error("a parameter with a prior needs an SD above 0, and a phase other than 0.")
        if (kind in (3, 4) and line.low <= 0) or (kind == 5 and (line.low < 0 or mean <= 0)):
            self.draft.note(line.place, "as in Stock Synthesis, this prior is left out: it needs positive bounds.")
            return None
        forms: dict[int, Record] = {
            1: {"dist": "symmetric_beta", "strength": sd},
            2: {"dist": "scaled_beta", "mean": mean, "sd": sd},
            3: {"dist": "normal_on_log", "mean": mean, "sd": sd},
            4: {"dist": "normal_on_log", "mean": mean - sd**2 / 2, "sd": sd},
            5: {"dist": "gamma", "shape": (mean / sd) * (mean / sd), "rate": mean / sd / sd},
            6: {"dist": "normal", "mean": mean, "sd": sd},
        }
        return choose(int(kind), "the prior type", line.place, forms)


def as_table(setting: object) -> Record:
    return setting if isinstance(setting, dict) else {"value": setting}

"""A stock: its life history, what has been published on it, and the analyses that its file lists."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Literal, Self

from refpoints.core.errors import InputError
from refpoints.core.types import Record
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.stock_files import checked


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """A published assessment, as cited. Its F is on its own basis, and is compared only with its own points."""

    year: int
    model: str
    source: str
    accepted: bool | Literal["unconfirmed"] = True
    """Whether it was accepted for advice. "unconfirmed" says that the decision was not seen."""
    robust: bool = True
    """Whether its reference points can serve as limits."""
    stock_recruit: Literal["trusted", "uncertain"] = "uncertain"
    reason: str = ""
    """Why it was not accepted or is not robust, or why its stock-recruit relation is uncertain."""
    suspect: str = ""
    """Why its figures cannot be right. They are then shown, but give no limit or status."""
    note: str = ""
    period: str = ""
    F_unit: str = ""
    F_msy: float | None = None
    F: float | None = None
    F_over_F_msy: float | None = None
    F_over_F_lim: float | None = None
    F_over_F_crash: float | None = None
    F_over_F_msy_exact: float | None = None
    """With the exact survival-based equilibrium, where the assessment used Stock Synthesis's older formula."""
    biomass_period: str = ""
    """Where it differs from `period`."""
    SB_over_SB0: float | None = None
    SB_over_SB_msy: float | None = None

    @classmethod
    def parse(cls, written: object, place: str) -> Self:
        kinds: dict[str, type] = {own.name: float if own.default is None else str for own in fields(cls)}
        block = checked(written, kinds | {"year": int, "robust": bool, "accepted": object}, place)
        for key in ("year", "model", "source"):
            if key not in block:
                raise InputError(f'{place}: "{key}" is missing. Add it.')
        for key, value in block.items():
            if kinds[key] is float and (value < 0 or (key == "F_msy" and value == 0)):
                raise InputError(f'{place}, key "{key}": it cannot be {value:g}.')
        if block.get("SB_over_SB0", 0) > 2:
            raise InputError(f'{place}, key "SB_over_SB0": give a share, such as 0.25, and not a percentage.')
        if block.get("stock_recruit", "uncertain") not in ("trusted", "uncertain"):
            raise InputError(f'{place}, key "stock_recruit": use "trusted" or "uncertain".')
        if not isinstance(accepted := block.get("accepted", True), bool) and accepted != "unconfirmed":
            raise InputError(f'{place}, key "accepted": use true, false or "unconfirmed".')
        return cls(**block)

    @property
    def is_rate(self) -> bool:
        """1 − SPR is a share that stops at 1, so multiples of it mean nothing."""
        return "spr" not in self.F_unit.casefold()


@dataclass(frozen=True, kw_only=True)
class Stock(LifeHistory):
    assessments: tuple[Assessment, ...] = ()
    """The latest first."""
    analyses: Record = field(default_factory=dict)
    """The `analyses` table of its file."""
    path: Path | None = None

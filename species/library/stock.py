"""A stock: its life history, what has been published on it, and the analyses that its file lists."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from refpoints.riskbased.history import LifeHistory


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """A published assessment, as cited. Its F is on its own basis, and is compared only with its own points."""

    year: int
    model: str
    source: str
    robust: bool = True
    """Whether its reference points can serve as limits."""
    stock_recruit: Literal["trusted", "uncertain"] = "uncertain"
    reason: str = ""
    """Why it is not robust, or why its stock-recruit relation is uncertain."""
    period: str = ""
    F_msy: float | None = None
    F: float | None = None
    F_over_F_msy: float | None = None
    F_over_F_lim: float | None = None
    F_over_F_crash: float | None = None


@dataclass(frozen=True, kw_only=True)
class Stock(LifeHistory):
    aliases: tuple[str, ...] = ()
    assessments: tuple[Assessment, ...] = ()
    """The latest first."""
    analyses: Mapping[str, Any] = field(default_factory=dict)
    """The `analyses` table of its file."""
    path: Path | None = None

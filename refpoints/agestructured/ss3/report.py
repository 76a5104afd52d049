"""What Stock Synthesis wrote for a model: its par file, and the figures in Report.sso that we can check."""

import gzip
import re
import zlib
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from refpoints.agestructured.ss3.tokens import unpacked_text
from refpoints.core.errors import InputError

MAX_BYTES = 1000 * 2**20
COMPONENTS = {
    "TOTAL": "objective",
    "Catch": "catch",
    "Equil_catch": "equilibrium_catch",
    "Survey": "index",
    "Discard": "discards",
    "Mean_body_wt": "mean_sizes",
    "Length_comp": "length",
    "Age_comp": "age",
    "Size_at_age": "sizes_at_age",
    "SizeFreq": "size",
    "Recruitment": "recruitment",
    "InitEQ_Regime": "initial_offset",
    "Forecast_Recruitment": "late_recruitment",
    "Parm_priors": "priors",
    "Parm_softbounds": "soft_bounds",
    "Parm_devs": "parameter_deviations",
    "F_Ballpark": "f_ballpark",
    "Crash_Pen": "crash_penalty",
}
_SERIES = {"SpawnBio": "SB", "Bio_smry": "biomass"}
_REPORT = re.compile(r"report\.sso(\.gz)?", re.IGNORECASE)
_PAR = re.compile(r".*\.par(\.gz)?", re.IGNORECASE)
_NUMBER = r"[-+]?[\d.]+(?:e[-+]?\d+)?"


def _beside(folder: Path, pattern: re.Pattern[str]) -> list[Path]:
    """In the folder, or else in its `result`. Of a file and its gzipped copy, the plain one."""
    inner = [item for item in folder.iterdir() if item.name.casefold() == "result" and item.is_dir()]
    for place in (folder, *inner):
        if found := sorted(item for item in place.iterdir() if pattern.fullmatch(item.name) and item.is_file()):
            return [item for item in found if item.with_suffix("") not in found]
    return []


def first_line(folder: Path) -> str:
    """Of the folder's report, which names the release that ran the model. Empty if there is none."""
    with suppress(OSError, EOFError, IndexError, zlib.error):
        path = _beside(folder, _REPORT)[0]
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            return file.readline(200).decode(errors="replace")
    return ""


def find_outputs(folder: Path, at: Path | None) -> tuple[Path, Path]:
    """The report, and the par file of the same run."""
    reports = (_beside(at.parent, _REPORT) if at and at.is_file() else []) or _beside(folder, _REPORT)
    if not reports:
        raise InputError(
            f"{folder}: there is no Report.sso here or in result/. Run Stock Synthesis on the model first."
        )
    pars = [at] if at else _beside(reports[0].parent, _PAR) or _beside(folder, _PAR)
    if len(pars) != 1:
        found = (
            f"{pars[0].name} and {pars[1].name} could each be the par file"
            if pars
            else "there is no par file beside it"
        )
        raise InputError(f"{reports[0]}: {found}. Name it with --at.")
    return reports[0], pars[0]


class Report:
    def __init__(self, path: Path) -> None:
        self._path, self._text = path, unpacked_text(path, MAX_BYTES)

    @property
    def first_line(self) -> str:
        return self._text.partition("\n")[0]

    def components(self) -> dict[str, str]:
        """As they were printed."""
        start = re.search(r"^Component logL\*Lambda.*\n", self._text, re.MULTILINE)
        lines = self._text[start.end() : start.end() + 4000].partition("\nFleet:")[0] if start else ""
        found = dict(re.findall(rf"^(\w+) +({_NUMBER})", lines, re.MULTILINE))
        if "TOTAL" not in found:
            raise InputError(f"{self._path}: there is no table of likelihoods here. Is it the whole Report.sso?")
        return {ours: found[theirs] for theirs, ours in COMPONENTS.items() if theirs in found}

    def derived(self, *labels: str) -> float | None:
        """Releases differ in their labels."""
        found = re.search(rf"^ *(?:{'|'.join(labels)}) +({_NUMBER})", self._text, re.MULTILINE)
        return float(found[1]) if found else None

    def series(self) -> dict[str, dict[int, float]]:
        """A brief report has only the spawning output."""
        found = {ours: column for theirs, ours in _SERIES.items() if (column := self.column(theirs))}
        if "SB" not in found:
            brief = re.findall(rf"^ *S[SP]B_(\d+) +({_NUMBER})", self._text, re.MULTILINE)
            if not brief:
                raise InputError(f"{self._path}: there is no spawning output by year here. Is it the whole Report.sso?")
            found = {"SB": {int(year): float(value) for year, value in brief}}
        return found

    def column(self, name: str) -> dict[int, float]:
        """Of the table of time series, by year. Empty if it is not there."""
        header, *rows = self._time_series
        try:
            return {int(row[1]): float(row[header.index(name)]) for row in rows if name in header}
        except (ValueError, IndexError):
            raise InputError(f"{self._path}: its table of time series is not whole.") from None

    @cached_property
    def _time_series(self) -> list[list[str]]:
        table = re.search(r"^Area Yr Era Seas .*\n(?:.+\n)*", self._text, re.MULTILINE)
        header, *rows = [line.split() for line in table[0].splitlines()] if table else [[]]
        return [header, *(row for row in rows if row[2:3] == ["TIME"])]


def precise_objective(par: Path) -> str | None:
    """The first line of a par file has more figures than the report."""
    found = re.search(rf"Objective function value = ({_NUMBER})", unpacked_text(par, MAX_BYTES)[:300])
    return found[1] if found else None

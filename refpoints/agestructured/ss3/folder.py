"""A Stock Synthesis folder as a whole."""

from dataclasses import dataclass
from pathlib import Path

from refpoints.agestructured.settings.model import AgeSettings, ReferenceSettings
from refpoints.agestructured.ss3 import report, versions
from refpoints.agestructured.ss3.control import read_control
from refpoints.agestructured.ss3.data import read_data
from refpoints.agestructured.ss3.data_324 import read_old_data
from refpoints.agestructured.ss3.draft import Draft, checked
from refpoints.agestructured.ss3.forecast import Forecast, read_forecast
from refpoints.agestructured.ss3.lines import Control
from refpoints.agestructured.ss3.par import Par
from refpoints.agestructured.ss3.starter import Starter, read_starter
from refpoints.agestructured.ss3.tokens import Place, Tokens
from refpoints.core.errors import InputError
from refpoints.core.types import Record

_NOTED_CONSTANTS = 0.0005
"""A smaller sum does not show in the three decimals of the objective."""


@dataclass(frozen=True)
class Folder:
    draft: Draft
    forecast: Forecast


def read_folder(path: Path, at: Path | None) -> Folder:
    """`path` is the folder or its starter file. `at` is a par file, looked for within the folder too."""
    refused: dict[str, Place] = {}
    stopped = []
    try:
        found = _read(path, at, refused, Draft())
        if found.draft.depletion_phases < 2:
            # Its line comes after most of the parameters whose phases it changes.
            found = _read(path, at, refused, Draft(depletion_phases=found.draft.depletion_phases))
    except InputError as error:
        if not refused:
            raise
        stopped = [f"There may be more, since reading stopped at {error}"]
    if refused:
        lines = [
            f"{place}: this model uses {feature}, which refpoints does not support."
            for feature, place in refused.items()
        ]
        heading = [f"{path}: this model has {len(lines)} features that are not supported."] * (len(lines) > 1)
        raise InputError("\n".join([*heading, *lines, *stopped]))
    return found


def _read(path: Path, at: Path | None, refused: dict[str, Place], draft: Draft) -> Folder:
    if path.suffix.lower() == ".toml" and path.is_file():
        raise InputError(f"{path} is in TOML form already. Give a Stock Synthesis folder, or its starter.ss.")
    folder = path.parent if path.is_file() else path
    starter_file = path if path.is_file() else _find(folder, "starter.ss")
    if starter_file is None:
        raise InputError(f"{folder}: there is no starter.ss here, so it is not a Stock Synthesis folder.")
    starter = read_starter(first := Tokens(starter_file, refused), draft)
    data, control = (Tokens(_require(folder, name, place), refused) for name, place in starter.files)
    par = _par(folder, at, starter, draft)
    stamps = [versions.named_in(line) for line in (first.first_line, control.first_line, report.first_line(folder))]
    draft.version = draft.stamp = max((stamp for stamp in stamps if (stamp < (3, 30)) == draft.old), default=())
    if (starter.is_recent or (par and par.is_recent)) and draft.stamp < versions.NEW_LAYOUT:
        draft.version = versions.LATEST
    draft.name, draft.content = control.name, {"model": "age", "stock": folder.resolve().name}
    draft.content["units"] = {"length": "cm", "weight": "kg", "numbers": "thousands", "biomass": "t"}
    (read_old_data if draft.old else read_data)(data, draft)
    forecast = read_forecast(Tokens(_require(folder, "forecast.ss", None), refused), draft)
    draft.content["reference"] = _reference(starter, forecast, draft)
    read_control(Control(control, draft, starter, forecast, par))
    if par and not refused:
        par.finish()
    if abs(total := sum(draft.content.get("left_out", {}).values())) >= _NOTED_CONSTANTS:
        draft.notes.append(
            f"Stock Synthesis's objective has constant terms that are left out here. Add {total:.4f} to ours to get it."
        )
    draft.content = {key: draft.content[key] for key in AgeSettings.model_fields if key in draft.content}
    return Folder(draft, forecast)


def _find(folder: Path, name: str) -> Path | None:
    """In any letter case, since the folder may come from Windows."""
    path = folder / name.replace("\\", "/")
    try:
        if path.is_file():
            return path
        found = [item for item in path.parent.iterdir() if item.name.casefold() == path.name.casefold()]
    except (OSError, ValueError):
        return None
    if len(found) > 1:
        raise InputError(f'{folder}: "{found[0].name}" and "{found[1].name}" could each be {name}. Keep one.')
    return found[0] if found else None


def _require(folder: Path, name: str, place: Place | None) -> Path:
    if path := _find(folder, name):
        return path
    raise InputError(f'{place or folder}: there is no file "{name[:100]}" in the folder.')


def _par(folder: Path, at: Path | None, starter: Starter, draft: Draft) -> Par | None:
    if at is not None:
        return Par(at if at.exists() else _find(folder, str(at)) or at)
    if not starter.reads_par:
        return None
    if path := _find(folder, "ss3.par") or _find(folder, "ss.par"):
        draft.notes.append(f"The starting values are from {path}, as the starter file asks.")
        return Par(path)
    draft.notes.append("The starter file asks for ss3.par, which is not there. The control file's values are used.")
    return None


def _reference(starter: Starter, forecast: Forecast, draft: Draft) -> Record:
    summary_age, place = starter.summary_age
    oldest = draft.max_age - 2
    f_ages = [age if 0 <= age <= oldest else oldest for age in starter.f_ages]
    if summary_age > draft.max_age or f_ages != sorted(f_ages):
        raise place.error("the summary age, or the ages for F below it, do not fit the model's ages.")
    own = {"f_basis": starter.f_basis, "f_ages": f_ages or None, "summary_age": summary_age}
    return checked(ReferenceSettings, own | forecast.reference, forecast.place)

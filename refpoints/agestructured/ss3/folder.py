"""A Stock Synthesis folder as a whole."""

from pathlib import Path

from refpoints.agestructured.settings.model import AgeSettings, ReferenceSettings
from refpoints.agestructured.ss3.control import read_control
from refpoints.agestructured.ss3.data import read_data
from refpoints.agestructured.ss3.draft import Draft, checked
from refpoints.agestructured.ss3.lines import Control
from refpoints.agestructured.ss3.par import Par
from refpoints.agestructured.ss3.starter import Forecast, Starter, read_forecast, read_starter
from refpoints.agestructured.ss3.tokens import Place, Tokens
from refpoints.core.errors import InputError
from refpoints.core.types import Record


def read_folder(path: Path, at: Path | None) -> Draft:
    """`path` is the folder or its starter file. `at` is a par file, looked for within the folder too."""
    folder = path.parent if path.is_file() else path
    starter_file = path if path.is_file() else _find(folder, "starter.ss")
    if starter_file is None:
        raise InputError(f"{folder}: there is no starter.ss here, so it is not a Stock Synthesis folder.")
    starter = read_starter(starter_file)
    data_file, control_file = (_require(folder, name, place) for name, place in starter.files)
    draft = Draft(str(control_file), {"model": "age", "stock": folder.resolve().name}, notes=list(starter.notes))
    draft.content["units"] = {"length": "cm", "weight": "kg", "numbers": "thousands", "biomass": "t"}
    read_data(data_file, draft)
    forecast_file = _require(folder, "forecast.ss", None)
    forecast = read_forecast(forecast_file, draft.first_year, draft.last_year, list(draft.fleets))
    draft.notes += forecast.notes
    draft.content["reference"] = _reference(starter, forecast, draft)
    par = _par(folder, at, starter, draft)
    read_control(Control(Tokens(control_file), draft, starter, forecast, par))
    if par:
        par.finish()
    draft.content = {key: draft.content[key] for key in AgeSettings.model_fields if key in draft.content}
    return draft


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

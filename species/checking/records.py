"""Read the records that a settings file names, up to the point at which its analysis would fit a model."""

from pathlib import Path

import numpy as np

from refpoints.core.toml import read_toml
from refpoints.fisherydata.compositions.analysis import CompositionSettings
from refpoints.fisherydata.compositions.samples import LengthSamples
from refpoints.fisherydata.cpue.settings import CpueSettings
from refpoints.fisherydata.fate import outcomes
from refpoints.fisherydata.fate.settings import FateSettings
from refpoints.fisherydata.gear_efficiency.analysis import GearEfficiencySettings
from refpoints.fisherydata.inquiry import Inquiry
from refpoints.fisherydata.mixed.formula import Formula
from refpoints.fisherydata.mixed.grammar import parse
from refpoints.fisherydata.reconstruct.settings import ReconstructSettings
from species.checking.tables import Checked


def read(path: Path) -> Checked:
    """The first key that only one analysis has says which it is."""
    readers = {"effort": _reconstruction, "formula": _cpue, "bins": _compositions, "fate": _fate, "alive_count": _fate}
    keys = read_toml(path)
    found = next((own for key, own in readers.items() if key in keys), _gear_efficiency)(path).result("check", {}, {})
    return Checked(found.warnings, tuple(found.inputs["read"]))


def _reconstruction(path: Path) -> Inquiry:
    return _by_formula(ReconstructSettings.read(path))


def _cpue(path: Path) -> Inquiry:
    return _by_formula(CpueSettings.read(path))


def _by_formula(own: CpueSettings | ReconstructSettings) -> Inquiry:
    inquiry, names = Inquiry(own), [*own.form.response.names(), *own.form.predictors]
    inquiry.records([name for name in names if name not in getattr(own, "impute", ())], year=own.year)
    return inquiry


def _compositions(path: Path) -> Inquiry:
    inquiry = Inquiry(own := CompositionSettings.read(path))
    others = [name for text in (*(own.standardise or ()), own.weight_by) if text for name in parse(text).names()]
    records = inquiry.records([own.length, own.sample, *filter(None, (own.count, own.fleet)), *others], year=own.year)
    LengthSamples.of(records, own.length, own.sample, own.fleet, own.count, np.array(own.bins), others, inquiry)
    return inquiry


def _fate(path: Path) -> Inquiry:
    inquiry = Inquiry(own := FateSettings.read(path))
    predictors = Formula.read(own.model_terms, response=False).predictors
    records = inquiry.records([*predictors, *filter(None, (own.fleet, own.species))], year=own.year)
    outcomes.counts(own, outcomes.one_by_one(own, records) if own.fate else records)
    if own.condition:
        records.column(own.condition)
    return inquiry


def _gear_efficiency(path: Path) -> Inquiry:
    inquiry = Inquiry(own := GearEfficiencySettings.read(path))
    formulas = [Formula.read(text, response=False) for text in (own.abundance, own.detection) if text]
    predictors = [name for formula in formulas for name in formula.predictors]
    records = inquiry.records([own.cell, own.catch, *filter(None, [own.gear]), *predictors], response=[own.catch])
    catch = records.numbers(own.catch)
    records.refuse((catch < 0) | (catch % 1 != 0), f"{own.catch} is not a count.")
    return inquiry

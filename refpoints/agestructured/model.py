"""An age-structured model with its data, as the workflow sees it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import jax
import numpy as np
import pandas as pd
import xarray as xr

from refpoints.agestructured import details, dotted_keys, forms, observations, simulation
from refpoints.agestructured.engine import outputs, projection
from refpoints.agestructured.engine.assembly import AgeStructure, Data, State, assemble
from refpoints.agestructured.engine.parameters import Ledger
from refpoints.agestructured.observations import Catches, CompositionSamples, Indices, Rows
from refpoints.agestructured.reparameterisation import straightened
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.result import FBasis, plain
from refpoints.core.tables import Table
from refpoints.core.tables.write import plain_rows, to_csv
from refpoints.core.toml import to_toml
from refpoints.inference.compiled import compiled
from refpoints.inference.model import Policy, Problem

MODEL_FILE = "model.toml"
_F_BASES: dict[str, FBasis] = {
    "summed_apical": "summed apical",
    "harvest_weight": "harvest rate",
    "harvest_numbers": "harvest rate",
    "pooled_over_ages": "mean over ages",
    "mean_over_ages": "mean over ages",
}


@dataclass(frozen=True, eq=False)
class AgeModel:
    kind: ClassVar[str] = "age"
    content: Mapping[str, Any] = field(repr=False)
    """The settings as they were written, with the names that `files` gives the tables."""
    settings: AgeSettings = field(repr=False)
    tables: Mapping[str, Rows] = field(repr=False)
    """By the dotted key that names each one's file."""
    name: str
    notes: tuple[str, ...] = ()

    @classmethod
    def parse(
        cls,
        content: Mapping[str, Any],
        name: str,
        folder: Path,
        *,
        tables: Mapping[str, Table] | None = None,
        notes: tuple[str, ...] = (),
        previous: "AgeModel | None" = None,
    ) -> Self:
        """Tables come from `tables` if they are there, else from `previous` if it names the same file."""
        settings = AgeSettings.parse(content, name=name, folder=folder)
        rows = {}
        for key, (source, file) in _table_sources(settings).items():
            table = (tables or {}).get(key)
            if table is None and previous and key in previous.tables:
                if _what_tables_need(previous.settings) == _what_tables_need(settings):
                    rows[key] = previous.tables[key]
                else:
                    source = previous.tables[key].frame()
            if key not in rows:
                rows[key], more = observations.read(key, table or observations.open_table(source, file), settings)
                notes += more
            content = dotted_keys.with_key(content, key, file)
        model = cls({"model": cls.kind, **plain(content)}, settings, rows, name, tuple(dict.fromkeys(notes)))
        try:
            model.problem()
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        return model

    @property
    def stock(self) -> str:
        return self.settings.stock

    @property
    def years(self) -> IntArray:
        return self.settings.years

    @property
    def f_basis(self) -> FBasis:
        return _F_BASES[self.settings.reference.f_basis]

    @property
    def indices(self) -> Indices:
        found = self.tables.get("index")
        return found if isinstance(found, Indices) else observations.NO_INDICES

    @property
    def frequencies(self) -> dict[str, CompositionSamples]:
        found = {name: self.tables[observations.file_key(name)] for name in self.settings.compositions}
        return {name: rows for name, rows in found.items() if isinstance(rows, CompositionSamples)}

    @cached_property
    def assembled(self) -> tuple[AgeStructure, Data, Ledger]:
        catches = self.tables["catch"]
        assert isinstance(catches, Catches)
        return assemble(self.settings, catches, self.indices, self.frequencies)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "assembled"}

    def problem(self) -> Problem:
        structure, data, ledger = self.assembled
        entries = [ledger.entries[slot] for slot in ledger.estimated]
        problem = Problem(
            structure,
            data,
            outputs.components,
            outputs.quantities,
            names=tuple(entry.name for entry in entries),
            start=ledger.start,
            lower=np.array([entry.low for entry in entries], float),
            upper=np.array([entry.high for entry in entries], float),
            phases=np.array([entry.phase for entry in entries], int),
        )
        return replace(problem, for_sampling=straightened(problem))

    def for_draws(self) -> Self:
        return forms.for_draws(self)

    def production_form(self, theta: FloatArray) -> tuple[Self, FloatArray, BoolArray]:
        return forms.production_form(self, theta)

    def evaluate(self, theta: FloatArray) -> tuple[State, outputs.Fits]:
        """The population, and what it expects of each observation."""
        return self._run(outputs.observed, np.asarray(theta, float), self.assembled[1])

    def fitted(self, theta: FloatArray) -> pd.DataFrame:
        """A composition also has `sd_of_mean`, and the key and value of the `scale` on its sample sizes."""
        return details.fitted(self, self.evaluate(theta)[1])

    def details(self, thetas: FloatArray) -> tuple[dict[str, xr.Dataset], dict[str, pd.DataFrame], list[str]]:
        data = self.assembled[1]
        now, fits = self.evaluate(details.central(self.problem(), np.atleast_2d(thetas)))
        curves, exact = (self._run(outputs.curves, now, data, flag) for flag in (data.recruitment.exact, np.True_))
        arrays = details.arrays(self, now, fits, curves)
        return arrays, details.tables(self, now, fits), details.warnings(self, now, fits, curves, exact)

    def changed(self, changes: Mapping[str, Any], folder: Path = Path()) -> Self:
        content = self.content
        for key, value in changes.items():
            content = dotted_keys.with_key(content, key, value)
        kept = {key: rows for key, rows in self.tables.items() if not _names_file(key, changes)}
        return self.parse(content, self.name, folder, notes=self.notes, previous=replace(self, tables=kept))

    def peeled(self, years: int) -> Self:
        if not 0 <= years < self.years.size:
            raise InputError(f"{self.name}: {years} years cannot be peeled from a model of {self.years.size}.")
        samples = {key: rows for key, rows in self.tables.items() if isinstance(rows, observations.Samples)}
        masked = {key: rows.until(self.settings.last_year - years) for key, rows in samples.items()}
        return replace(self, tables={**self.tables, **masked})

    def draw_prior(self, rng: np.random.Generator, size: int) -> FloatArray:
        return simulation.draw_prior(self, rng, size)

    def simulated(self, theta: FloatArray, rng: np.random.Generator) -> Self:
        return replace(self, tables={**self.tables, **simulation.observations(self, self.evaluate(theta)[1], rng)})

    def project(self, thetas: FloatArray, policy: Policy, years: int, rng: np.random.Generator) -> xr.Dataset:
        structure, data, _ = self.assembled
        thetas = np.atleast_2d(np.asarray(thetas, float))
        noise = rng.standard_normal((len(thetas), years))
        options = (jax.device_put(data), np.int64(projection.KINDS.index(policy.kind)), np.float64(policy.value))
        function = compiled(projection.project, (structure,), thetas[0], data, *options[1:], noise[0])
        runs = [function(theta, *options, own) for theta, own in zip(thetas, noise, strict=True)]
        return xr.Dataset(
            {name: (("draw", "year"), np.array([run[name] for run in runs])) for name in runs[0]},
            coords={"year": self.settings.last_year + 1 + np.arange(years)},
            attrs={"catch_unit": self._catch_unit},
        )

    def record(self) -> dict[str, Any]:
        frames = {key: rows.frame() for key, rows in self.tables.items()}
        tables = {key: {"columns": list(frame), "rows": plain_rows(frame)} for key, frame in frames.items()}
        return {"settings": plain(self.content), "tables": tables, "name": self.name, "notes": list(self.notes)}

    def files(self) -> dict[str, str]:
        sources = _table_sources(self.settings)
        tables = {sources[key][1]: to_csv(rows.frame()) for key, rows in self.tables.items()}
        return {MODEL_FILE: to_toml(self.content), **tables}

    @property
    def _catch_unit(self) -> str:
        units = self.settings.units
        kind, unit = (
            ("weight", units.biomass) if self.assembled[1].fishing.by_weight.any() else ("numbers", units.numbers)
        )
        return f"{kind} ({unit})" if unit else kind

    def _run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return jax.device_get(compiled(function, (self.assembled[0],), *arguments)(*arguments))


def _table_sources(settings: AgeSettings) -> dict[str, tuple[Path | pd.DataFrame, str]]:
    """For each table's key: where it is, and the name of the file that it is written to."""
    sources = {"catch": (settings.catch, "catch.csv")}
    if settings.index is not None:
        sources["index"] = (settings.index, "index.csv")
    for name, item in settings.compositions.items():
        sources[observations.file_key(name)] = (item.file, f"{name}.csv")
    return sources


def _what_tables_need(settings: AgeSettings) -> tuple[Any, ...]:
    """The settings that tables are checked against."""
    sets = [(item.kind, list(item.ageing_error)) for item in settings.compositions.values()]
    years = (settings.first_year, settings.last_year)
    return years, list(settings.fleets), settings.fisheries, settings.sexes, settings.length_bins, sets


def _names_file(key: str, changes: Mapping[str, Any]) -> bool:
    paths = (zip(key.split("."), changed.split("."), strict=False) for changed in changes)
    return any(all(given in (own, "*") for own, given in path) for path in paths)

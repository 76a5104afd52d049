"""An age-structured model with its data, as inference sees it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.agestructured import details, dotted_keys, futures, observation_tables, observations, simulation
from refpoints.agestructured.engine import outputs
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.agestructured.specification import AgeSpecification
from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.errors import InputError
from refpoints.core.storage import plain
from refpoints.core.tables import Table, TableAccount
from refpoints.core.tables.problems import going_on, stop_if_any
from refpoints.core.tables.write import plain_rows, to_csv
from refpoints.core.toml import to_toml
from refpoints.core.types import Content, Record
from refpoints.inference.model import Policy
from refpoints.inference.quantities import SPAWNING_OUTPUT, QuantityNames

MODEL_FILE = "model.toml"
_KEY_PARAMETER = re.compile(r"recruitment\.(log_r0|steepness|z_frac)|mortality\.female|fleets\..+\.initial_f")
_NO_RAMP = "Under MCMC every recruitment deviation gets the full bias correction, with no ramp, as in Stock Synthesis."
_SCALE = re.compile(r"recruitment\.(log_r0|initial_offset)|fleets\..+\.(initial_f|index\.log_q)")
_RECRUITMENT_DEVIATION = re.compile(r"recruitment\.(early_|late_)?deviations\[.+")


@dataclass(frozen=True, eq=False)
class AgeModel(AgeSpecification):
    kind: ClassVar[str] = "age"
    quantity_names: ClassVar[QuantityNames] = SPAWNING_OUTPUT

    accounts: Mapping[str, TableAccount] = field(default_factory=dict, repr=False)
    """Of each table that came from the user, by the key that names its file."""

    @property
    def read(self) -> list[TableAccount]:
        return [account for key, account in self.accounts.items() if key in self.tables]

    @classmethod
    def parse(
        cls,
        content: Content,
        name: str,
        folder: Path,
        *,
        tables: Mapping[str, Table] | None = None,
        notes: tuple[str, ...] = (),
        previous: "AgeModel | None" = None,
    ) -> Self:
        """Tables come from `tables` if they are there, else from `previous` if it names the same file."""
        settings = AgeSettings.parse(content, name=name, folder=folder)
        rows, accounts = {}, dict(previous.accounts) if previous else {}
        for key, (source, file) in _table_sources(settings).items():
            table = (tables or {}).get(key)
            if table is None and previous and key in previous.tables:
                if _what_tables_need(previous.settings) == _what_tables_need(settings):
                    rows[key] = previous.tables[key]
                else:
                    source = previous.tables[key].frame()
            if key not in rows:
                with going_on():
                    opened = table or observation_tables.open_table(source, file)
                    rows[key], more, account = observation_tables.read(key, opened, settings)
                    if table is None and not (previous and key in previous.tables):
                        accounts[key] = account
                    notes += more
            content = dotted_keys.with_key(content, key, file)
        stop_if_any()
        model = cls({"model": cls.kind, **plain(content)}, settings, rows, name, tuple(dict.fromkeys(notes)), accounts)
        try:
            model.problem()
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        return model

    @property
    def key_parameters(self) -> list[str]:
        return [name for name in self.problem().names if _KEY_PARAMETER.fullmatch(name)]

    def catch_table(self) -> pd.DataFrame:
        if "release_mortality" in to_toml(self.content):
            raise InputError(
                "the model applies a release_mortality of its own, so survivors would be taken off twice. Remove it "
                'from the model, or vary "fleets.NAME.released_alive" instead of using discards.'
            )
        if any(fleet.retention for fleet in self.settings.fleets.values()):
            raise InputError(
                "the model has a retention of its own, so survivors would be taken off twice. Vary "
                '"fleets.NAME.retention" and "fleets.NAME.discard_mortality" instead of using discards.'
            )
        return self.tables["catch"].frame()

    def fitted(self, theta: FloatArray) -> pd.DataFrame:
        """A composition also has `sd_of_mean`, and the key and value of the `scale` on its sample sizes."""
        return details.fitted(self, self.evaluate(theta)[1])

    def details(self, thetas: FloatArray) -> tuple[dict[str, xr.Dataset], dict[str, pd.DataFrame], list[str]]:
        data = self.assembled[1]
        now, fits = self.evaluate(details.central(self.problem(), np.atleast_2d(thetas)))
        own = data.recruitment.exact, np.bool_(self.settings.reference.unfished_moves)
        rules = (own, (np.True_, own[1]), (own[0], np.False_))
        curves, exact, unmoved = (self._run(outputs.curves, now, data, *flags) for flags in rules)
        arrays = details.arrays(self, now, fits, curves)
        return arrays, details.tables(self, now, fits), details.warnings(self, now, fits, curves, exact, unmoved)

    def changed(self, changes: Content, folder: Path = Path()) -> Self:
        content = self.content
        for key, value in changes.items():
            content = dotted_keys.with_key(content, key, value)
        kept = {key: rows for key, rows in self.tables.items() if not _names_file(key, changes)}
        return self.parse(content, self.name, folder, notes=self.notes, previous=replace(self, tables=kept))

    def for_draws(self) -> Self:
        """With the full bias correction in every year that has a deviation, as Stock Synthesis has under MCMC.

        A ramp makes up for an optimum's deviations being shrunk toward zero. Sampled deviations are not shrunk.
        """
        eras = self.settings.recruitment.eras
        changes: dict[str, object] = {
            f"recruitment.{key}.adjust_bias": True for key in eras if not eras[key].adjust_bias
        }
        if eras and self.settings.recruitment.bias_ramp:
            changes["recruitment.bias_ramp"] = None
        return replace(self.changed(changes), notes=(*self.notes, _NO_RAMP)) if changes else self

    def production_form(self, theta: FloatArray) -> tuple[Self, FloatArray, BoolArray]:
        """No compositions and no recruitment deviations. Only the stock's size and first state, and q, are free."""
        eras, names = self.settings.recruitment.eras, self.problem().names
        changes: dict[str, object] = {f"compositions.{name}.weight": 0 for name in self.settings.compositions}
        sized = {name: rows.fleet.tolist() for name, rows in self.observed.values.items() if name != "discards"}
        changes |= {f"{name}.fleets": {fleet: {"weight": 0} for fleet in fleets} for name, fleets in sized.items()}
        changes |= {f"recruitment.{key}.adjust_bias": False for key in eras}
        changes |= {f"recruitment.{key}.values": None for key, era in eras.items() if era.values}
        start = np.where([bool(_RECRUITMENT_DEVIATION.fullmatch(name)) for name in names], 0.0, theta)
        return self.changed(changes), start, np.array([bool(_SCALE.fullmatch(name)) for name in names])

    def peeled(self, years: int) -> Self:
        if not 0 <= years < self.years.size:
            raise InputError(f"{self.name}: {years} years cannot be peeled from a model of {self.years.size}.")
        samples = {key: rows for key, rows in self.tables.items() if isinstance(rows, observations.Samples)}
        masked = {key: rows.until(self.settings.last_year - years) for key, rows in samples.items()}
        return replace(self, tables={**self.tables, **masked})

    def draw_prior(self, rng: np.random.Generator, size: int) -> FloatArray:
        return simulation.draw_prior(self, rng, size)

    def draw_given_catch(self, rng: np.random.Generator, tries: int) -> FloatArray:
        return simulation.draw_given_catch(self, rng, tries)

    def supplies_catch(self, thetas: FloatArray) -> BoolArray:
        return simulation.supplies_catch(self.problem(), thetas)

    def with_priors(self, thetas: FloatArray, *, key: bool = False) -> dict[str, FloatArray]:
        names = self.problem().names
        chosen = self.key_parameters if key else [name for name in names if "deviations[" not in name]
        return {name: thetas[:, names.index(name)] for name in chosen}

    def at_values(self, values: Mapping[str, float], rng: np.random.Generator) -> FloatArray:
        return simulation.start_with(self.problem(), values)

    def simulated(self, theta: FloatArray, rng: np.random.Generator) -> Self:
        return replace(self, tables={**self.tables, **simulation.observations(self, self.evaluate(theta)[1], rng)})

    def project(self, thetas: FloatArray, policy: Policy, years: int, rng: np.random.Generator) -> xr.Dataset:
        return futures.project(self, thetas, policy, years, rng)

    def record(self) -> Record:
        frames = {key: rows.frame() for key, rows in self.tables.items()}
        tables = {key: {"columns": list(frame), "rows": plain_rows(frame)} for key, frame in frames.items()}
        return {
            "settings": plain(self.content),
            "tables": tables,
            "name": self.name,
            "notes": list(self.notes),
            "accounts": dict(self.accounts),
        }

    def files(self) -> dict[str, str]:
        sources = _table_sources(self.settings)
        tables = {sources[key][1]: to_csv(rows.frame()) for key, rows in self.tables.items()}
        return {MODEL_FILE: to_toml(self.content), **tables}


def _table_sources(settings: AgeSettings) -> dict[str, tuple[Path | pd.DataFrame, str]]:
    """For each table's key: where it is, and the name of the file that it is written to."""
    sources = {"catch": (settings.catch, "catch.csv")}
    if settings.index is not None:
        sources["index"] = (settings.index, "index.csv")
    for name, item in settings.compositions.items():
        sources[observations.file_key(name)] = (item.file, f"{name}.csv")
    for name, key in observations.VALUE_TABLES.items():
        if (table := getattr(settings, name)) is not None:
            sources[key] = (table if name == "discards" else table.file, f"{name}.csv")
    return sources


def _what_tables_need(settings: AgeSettings) -> tuple[object, ...]:
    """The settings that tables are checked against."""
    sets = [(item.kind, settings.ageing_labels(item)) for item in settings.compositions.values()]
    discarding = [
        (bool(fleet.retention), fleet.discards.unit, fleet.discards.error) for fleet in settings.fleets.values()
    ]
    aged = settings.sizes_at_age and (settings.sizes_at_age.age_bins, settings.ageing_labels(settings.sizes_at_age))
    years = (settings.first_year, settings.last_year)
    return (
        years,
        list(settings.fleets),
        settings.fisheries,
        settings.sexes,
        settings.length_bins,
        sets,
        discarding,
        aged,
    )


def _names_file(key: str, changes: Content) -> bool:
    paths = (zip(key.split("."), changed.split("."), strict=False) for changed in changes)
    return any(all(given in (own, "*") for own, given in path) for path in paths)

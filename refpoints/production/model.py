"""A production model with its data, as inference sees it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.errors import InputError
from refpoints.core.result import FBasis
from refpoints.core.tables import TableAccount, headings, units
from refpoints.core.tables.write import to_csv
from refpoints.core.toml import to_toml
from refpoints.core.types import Content, Record
from refpoints.inference.evaluation import evaluate
from refpoints.inference.model import Policy, Problem
from refpoints.inference.quantities import BIOMASS, QuantityNames
from refpoints.production import densities, details, forward, futures, likelihood
from refpoints.production.accounts import accounts_of
from refpoints.production.reparameterisation import straightened
from refpoints.production.settings import FLAT_IN_Q
from refpoints.production.specification import ProductionSpecification
from refpoints.production.tables import Cell

RECORD_VERSION = 1


@dataclass(frozen=True, eq=False)
class ProductionModel(ProductionSpecification):
    kind: ClassVar[str] = "production"
    f_basis: ClassVar[FBasis] = "harvest rate"
    quantity_names: ClassVar[QuantityNames] = BIOMASS

    change: Callable[["ProductionModel", Content, Path], "ProductionModel"] = field(kw_only=True, repr=False)
    """From the loader that built it, since other settings may mean reading tables and tuning priors again."""

    accounts: Mapping[str, TableAccount] = field(kw_only=True, repr=False)
    """Of each table as it was read, by kind."""

    @property
    def read(self) -> list[TableAccount]:
        return accounts_of(self.accounts, self.series)

    @property
    def key_parameters(self) -> list[str]:
        return [f"log_{name}" for name in self.structure.estimated if name in ("K", "r")]

    def catch_table(self) -> pd.DataFrame:
        return self._wide("catch").rename_axis(columns="fleet").unstack().reset_index(name="catch")

    def problem(self) -> Problem:
        return self._problem

    @cached_property
    def _problem(self) -> Problem:
        structure = self.structure
        names = [f"log_{name}" for name in structure.estimated] + [f"q_error[{name}]" for name in structure.flat_q]
        if structure.process != "none":
            for year, centred in zip(self.years, self.fitted_years & (structure.process == "centred"), strict=True):
                names.append(f"{'log_depletion' if centred else 'process_error'}[{year}]")
        names += [f"catch_error[{year}]" for year in self.years if structure.catch_error]
        lower, upper = np.full(len(names), -np.inf), np.full(len(names), np.inf)
        with np.errstate(divide="ignore"):
            for position, name in enumerate(structure.estimated):
                lower[position], upper[position] = np.log(densities.limits(name, self.priors[name]))
        problem = Problem(
            structure,
            self._data(),
            likelihood.components,
            likelihood.quantities,
            tuple(names),
            forward.start(self),
            lower,
            upper,
            sampled=True,
            improper=tuple(sorted(f"{kind} q[{name}]" for name, kind in self.flat_q.items())),
        )
        if structure.process == "centred" or "K" in structure.fixed:
            return problem
        return replace(problem, for_sampling=straightened(problem, self.priors["K"]))

    def _data(self) -> dict[str, np.ndarray]:
        series, structure = self.series, self.structure
        observed = ~np.isnan(series.index)
        return {
            "catch": np.nan_to_num(series.catch),
            "early_years": np.isnan(series.catch),
            "fitted_years": self.fitted_years,
            "log_index": np.log(np.where(observed, series.index, 1.0)),
            "se": series.se,
            "observed": observed,
            "used": observed & self.fitted_years,
            "q_power": np.array([self.flat_q.get(name) == FLAT_IN_Q for name in series.indices], float),
            "priors": densities.coefficient_table({name: self.priors[name] for name in structure.estimated}),
            "fixed": np.array([self.priors[name].centre for name in structure.fixed], float),
            "catch_sd": np.array(self.settings.catch_sd, float),
            "bias": np.array(self.settings.bias_correction / 2),
        }

    def states(self, thetas: FloatArray) -> dict[str, FloatArray]:
        """All that each parameter vector implies, by draw."""
        return evaluate(likelihood.state, self.problem(), thetas)

    def fitted(self, theta: FloatArray) -> pd.DataFrame:
        series, state = self.series, self.states(theta[None])
        rows, columns = places = np.nonzero(~np.isnan(series.index))
        observed, expected = series.index[places], state["expected"][0][places]
        return pd.DataFrame(
            {
                "component": "index",
                "series": np.array(series.indices, object)[rows],
                "year": series.years[columns],
                "observed": observed,
                "expected": expected,
                "residual": np.log(observed / expected) / state["sd"][0][places],
                "used": self.fitted_years[columns],
                "sd": state["sd"][0][places],
            }
        )

    def details(self, thetas: FloatArray) -> tuple[dict[str, xr.Dataset], dict[str, pd.DataFrame], list[str]]:
        state = self.states(thetas)
        return details.arrays(self, state), {"priors": details.prior_table(self)}, list(details.warnings(self, state))

    def changed(self, changes: Content, folder: Path = Path()) -> "ProductionModel":
        return self.change(self, changes, folder)

    def for_draws(self) -> Self:
        return self

    def production_form(self, theta: FloatArray) -> None:
        return None

    def peeled(self, years: int) -> Self:
        if not 0 <= years <= self.years.size - 2:
            raise InputError(f"{years} years cannot be peeled from a model of {self.years.size}.")
        return replace(self, peel=years)

    def draw_prior(self, rng: np.random.Generator, size: int) -> FloatArray:
        return forward.draw_prior(self, rng, size)

    def draw_given_catch(self, rng: np.random.Generator, tries: int) -> FloatArray:
        # Its prior is of the stocks that supply every catch, and no others.
        return self.draw_prior(rng, tries)

    def supplies_catch(self, thetas: FloatArray) -> BoolArray:
        return np.ones(len(thetas), bool)

    def with_priors(self, thetas: FloatArray, *, key: bool = False) -> dict[str, FloatArray]:
        # Its parameters are logs and states, and its quantities are what the priors were given for.
        drawn = evaluate(likelihood.quantities, self.problem(), thetas)
        if key:
            return {name: drawn[name] for name in ("K", "r", "initial_depletion") if np.ptp(drawn[name])}
        return {name: values for name, values in drawn.items() if values.ndim == 1 and name not in self.problem().flat}

    def at_values(self, values: Mapping[str, float], rng: np.random.Generator) -> FloatArray:
        return forward.at_values(self, values, rng)

    def simulated(self, theta: FloatArray, rng: np.random.Generator) -> Self:
        fitted = self.fitted(theta)
        values = fitted["expected"] * np.exp(fitted["sd"] * rng.standard_normal(len(fitted)))
        drawn = dict(zip(zip(fitted["series"], fitted["year"], strict=True), values, strict=True))
        # Real values that the model does not use must not pass for simulated ones.
        index = [
            cell._replace(value=drawn.get((cell.series, cell.year)), problem="") for cell in self.cells.get("index", ())
        ]
        return replace(self, cells={**self.cells, "index": index} if index else self.cells)

    def project(self, thetas: FloatArray, policy: Policy, years: int, rng: np.random.Generator) -> xr.Dataset:
        if policy.handling:
            raise InputError(
                "a production model knows only the dead catch, so it cannot vary retention or release mortality. Give "
                "the dead catch that you expect with --catch."
            )
        return futures.project(self, self.states(thetas), policy, years, rng)

    def record(self) -> Record:
        return {
            "format_version": RECORD_VERSION,
            "content": dict(self.content),
            "cells": {kind: [list(cell[:5]) for cell in cells] for kind, cells in self.cells.items()},
            "accounts": dict(self.accounts),
            "priors": {name: prior.spec() for name, prior in self.priors.items()},
            "flat_q": dict(self.flat_q),
            "source_notes": dict(self.source_notes),
            "notes": list(self.notes),
            "peel": self.peel,
        }

    def files(self) -> dict[str, str]:
        files = {f"{kind}.csv": to_csv(self._wide(kind).reset_index()) for kind in self.cells}
        content = {"model": self.kind} | {kind: f"{kind}.csv" for kind in self.cells} | dict(self.content)
        # The rows are already chosen, and a series must not be judged anew by its name alone.
        content.pop("where", None)
        content["use_catches"] = list(self.series.catches)
        content |= {"use_indices": list(self.series.indices)} if self.series.indices else {}
        return {"model.toml": to_toml(content), **files}

    def _wide(self, kind: str) -> pd.DataFrame:
        columns: dict[str, dict[int, float | None]] = {}
        used = {*self.series.catches, *self.series.indices}
        for cell in self.cells[kind]:
            if cell.series in used or not (cell.about and cell.about["why"]):
                columns.setdefault(_heading(cell) if kind == "catch" else cell.series, {})[cell.year] = cell.value
        return pd.DataFrame(columns, dtype=float).sort_index().rename_axis("year")


def _heading(cell: Cell) -> str:
    """A catch's name, with its unit if that stood elsewhere in the table."""
    unit = cell.about["unit"] if cell.about else ""
    return (
        f"{cell.series} ({unit})"
        if units.amount(unit) and headings.parse(cell.series).unit_label != unit
        else cell.series
    )

"""A production model with its data, as inference sees it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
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
from refpoints.inference.residuals import SIGNIFICANT, process_runs
from refpoints.inference.solution import thinned
from refpoints.production import densities, details, forward, futures, likelihood, weighted_prior
from refpoints.production.accounts import accounts_of
from refpoints.production.arrays import arrays
from refpoints.production.reparameterisation import straightened
from refpoints.production.specification import ProductionSpecification
from refpoints.production.tables import Cell

RECORD_VERSION = 2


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
            for year, centred in zip_longest(self.series.index_years, self.centred_years):
                names.append(f"{'log_depletion' if centred else 'process_error'}[{year}]")
        names += [f"catch_error[{year}]" for year in self.layout.removals.uncertain_years]
        for fleet, year in zip(*self.layout.effort.unknown, strict=True):
            names.append(f"effort_error[{structure.effort_fleets[fleet]}, {self.years[year]}]")
        lower, upper = np.full(len(names), -np.inf), np.full(len(names), np.inf)
        with np.errstate(divide="ignore"):
            for position, name in enumerate(structure.estimated):
                lower[position], upper[position] = np.log(densities.limits(name, self.priors[name]))
        problem = Problem(
            structure,
            arrays(self),
            likelihood.components,
            likelihood.quantities,
            tuple(names),
            forward.start(self),
            lower,
            upper,
            sampled=True,
            improper=tuple(sorted(f"{kind} q[{name}]" for name, kind in self.flat_q.items())),
            pointwise=likelihood.pointwise,
            evidence_given=details.evidence_given(self),
        )
        if structure.process == "centred" or "K" in structure.fixed or structure.effort_fleets:
            return problem
        return replace(problem, for_sampling=straightened(problem, self.priors["K"]))

    def states(self, thetas: FloatArray) -> dict[str, FloatArray]:
        """All that each parameter vector implies, by draw."""
        return evaluate(likelihood.state, self.problem(), thetas)

    def fitted(self, theta: FloatArray) -> pd.DataFrame:
        series, effort, state = self.series, self.layout.effort, self.states(theta[None])
        expected, sd = state["expected"][0], state["sd"][0]
        table = self._fitted("index", series.indices, series.index, expected, sd)
        if not effort.paired.any():
            return table
        observed = np.where(effort.paired, effort.effort, np.nan)
        expected, sd = (
            state["expected_effort"][0] * effort.highest[:, None],
            np.full_like(observed, state["effort_sd"][0]),
        )
        return pd.concat([table, self._fitted("effort", effort.fleets, observed, expected, sd)], ignore_index=True)

    def _fitted(
        self, component: str, names: tuple[str, ...], observed: FloatArray, expected: FloatArray, sd: FloatArray
    ) -> pd.DataFrame:
        rows, columns = places = np.nonzero(~np.isnan(observed))
        return pd.DataFrame(
            {
                "component": component,
                "series": np.array(names, object)[rows],
                "year": self.years[0] + columns,
                "observed": observed[places],
                "expected": expected[places],
                "residual": np.log(observed[places] / expected[places]) / sd[places],
                "used": self.fitted_index_years[columns],
                "sd": sd[places],
            }
        )

    def details(self, thetas: FloatArray) -> tuple[dict[str, xr.Dataset], dict[str, pd.DataFrame], list[str]]:
        state = self.states(thetas)
        tables, warnings = details.prior_tables(self), list(details.warnings(self, state))
        if (
            len(thetas) > 1
            and "tested_errors" in state
            and (test := process_runs(thinned(state["tested_errors"], 200)))
        ):
            tables["process runs test"] = pd.DataFrame([test])
            warnings += [details.RUNS_WARNING.format(p=test["p"])] * (test["p"] < SIGNIFICANT)
        return details.arrays(self, state), tables, warnings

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
        if self.layout.status or self.layout.yearly_f:
            return weighted_prior.draw(self, self.problem(), rng, size)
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
        drawn = dict(zip(fitted[["component", "series", "year"]].itertuples(index=False), values, strict=True))
        # Real values that the model does not use must not pass for simulated ones.
        index = [
            cell._replace(value=drawn.get(("index", *cell[:2])), problem="") for cell in self.cells.get("index", ())
        ]
        fleets = dict(zip(self.layout.effort.columns, self.layout.effort.fleets, strict=True))
        effort = [
            cell._replace(value=drawn.get(("effort", fleets.get(cell.series), cell.year), cell.value))
            for cell in self.cells.get("effort", ())
        ]
        changed = {kind: cells for kind, cells in (("index", index), ("effort", effort)) if cells}
        return replace(self, cells={**self.cells, **changed})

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
            "cells": {
                kind: [[*cell[:5], *filter(None, [cell.time])] for cell in cells] for kind, cells in self.cells.items()
            },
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
        columns: dict[str, dict[float, float | None]] = {}
        used = {*self.series.catches, *self.series.indices}
        for cell in self.cells[kind]:
            if cell.series in used or not (cell.about and cell.about["why"]):
                columns.setdefault(_heading(cell) if kind == "catch" else cell.series, {})[
                    cell.year + cell.time if cell.time else cell.year
                ] = cell.value
        return pd.DataFrame(columns, dtype=float).sort_index().rename_axis("year")


def _heading(cell: Cell) -> str:
    """A catch's name, with its unit if that stood elsewhere in the table."""
    unit = cell.about["unit"] if cell.about else ""
    return (
        f"{cell.series} ({unit})"
        if units.amount(unit) and headings.parse(cell.series).unit_label != unit
        else cell.series
    )

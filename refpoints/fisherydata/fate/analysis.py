"""The share of sharks that are released alive, and the removals that follow."""

import numpy as np
import pandas as pd
from scipy import sparse

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError, suggest
from refpoints.core.result import Result
from refpoints.core.tables import normalise
from refpoints.core.tables.reading import listed
from refpoints.core.types import SettingsSource
from refpoints.fisherydata.fate import outcomes
from refpoints.fisherydata.fate.settings import FateSettings
from refpoints.fisherydata.inquiry import Inquiry, beta_prior, with_years
from refpoints.fisherydata.mixed.formula import Formula
from refpoints.fisherydata.records import levels_of

_KEYS = ["species", "fleet", "year"]
_MAX_VALUES = 50_000_000


@reproducible
def fate(
    settings: SettingsSource,
    *,
    mcmc: bool = False,
    seed: int = defaults.SEED,
    draws: int = defaults.RECORD_DRAWS,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Estimate the share of sharks released alive by species, fleet and year, and the share that survive capture.

    Args:
        settings: A TOML file or a dict, with the `records`, their `fate` and the model's `terms`.
        mcmc: Sample a binomial model with NUTS, in place of the normal approximation.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of draws within `lower` and `upper`.

    Returns:
        By fleet and year, `released_alive` and, with a post-release mortality, `survival` and the `dead_removals` among
        the sharks recorded. The table `released alive` is what a grid's `[discards]` takes, and `survival` has SAFE's.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("observers", "example")
        >>> settings = {"records": "example/sharks.csv", "fate": "fate", "fleet": "fleet"}
        >>> list(refpoints.fate(settings, draws=100).tables["released alive"])
        ['year', 'fleet', 'share']

    References:
        Neubauer & Large (2025), §2.1.2.
    """
    own = FateSettings.read(settings)
    inquiry = Inquiry(own, seed, draws, interval)
    formula, groups = Formula.read(own.model_terms, response=False), list(filter(None, (own.fleet, own.species)))
    records = inquiry.records([*formula.predictors, *groups], year=own.year)
    records = outcomes.one_by_one(own, records) if own.fate else records
    for name in (name for name in groups if not formula.uses(name) and len(levels_of(records.labels(name))) > 1):
        inquiry.warnings.append(f'"terms" has no {name}, so the model does not tell one from another. Add it there.')
    counts = outcomes.counts(own, records)
    counts = outcomes.with_condition(own, records, counts, inquiry) if own.condition else counts
    alive, dead, captures = (counts[key].to_numpy() for key in ("alive", "dead", "captures"))
    if own.model == "binomial":
        chances = outcomes.binomial(own.model_terms, records, alive, dead, inquiry, mcmc=mcmc)
    elif mcmc:
        raise InputError('--mcmc needs the model "binomial".')
    else:
        chances = outcomes.categorical(own, records, alive + dead, inquiry)
    counts["year"] = records.numbers("year").astype(int)
    for key, column, single in (("fleet", own.fleet, "all fleets"), ("species", own.species, own.stock)):
        counts[key] = np.asarray(records.labels(column)) if column else single
    grouped = counts.groupby(_KEYS)
    table, group = grouped.sum().reset_index(), grouped.ngroup().to_numpy()
    if len(table) * draws > _MAX_VALUES:
        raise InputError(
            f"{len(table):,} species, fleets and years allow {_MAX_VALUES // len(table):,} draws. Use fewer."
        )
    # The mean over the sharks recorded, and not the chance at a typical place, which can be twice as high.
    weights = (captures if own.unknown_fate == "as_modelled" else alive + dead) / np.maximum(
        table["captures"].to_numpy()[group], 1
    )
    means = sparse.csr_array((weights, (group, np.arange(group.size))))
    means.eliminate_zeros()
    shares = np.vstack([means @ chances.estimate, *((means @ block.T).T for block in chances.draws)])
    usable = np.isfinite(shares[0]) & (table["captures"] > 0).to_numpy()
    if lost := int(np.sum(~np.isfinite(shares[0]))):
        inquiry.warnings.append(
            f"{lost} of the species, fleets and years have sharks like none of known fate, and get no share."
        )
    table, shares = table[usable].reset_index(drop=True), shares[:, usable]
    table["unknown"] = table["captures"] - table["alive"] - table["dead"]
    _doubt_the_certain(table, shares, inquiry)
    table["released_alive"] = shares[0]
    table["lower"], table["upper"] = np.quantile(shares[1:], [0.5 - interval / 2, 0.5 + interval / 2], axis=0)
    tables = {"by species": table} | _report(own, table, shares, inquiry)
    tables |= {"parameters": chances.parameters} if len(chances.parameters) else {}
    inquiry.add(own.model, "log_likelihood", None, chances.log_likelihood)
    return inquiry.result("fate", tables, {"log_likelihood": chances.log_likelihood, "records": len(records)})


def _doubt_the_certain(table: pd.DataFrame, shares: FloatArray, inquiry: Inquiry) -> None:
    """Where all died or all lived, the model has no error. So draw from the counts, with Jeffreys' prior."""
    alive, dead = table["alive"].to_numpy(), table["dead"].to_numpy()
    for at in np.flatnonzero((np.ptp(shares, axis=0) < 1e-6) & ((alive > 0) != (dead > 0))):
        most = shares[0, at] if alive[at] else 1
        shares[1:, at] = most * inquiry.rng("certain", str(at)).beta(alive[at] + 0.5, dead[at] + 0.5, inquiry.draws)


def _mortality(settings: FateSettings, fleet: str) -> float | None:
    given = settings.post_release_mortality
    if not isinstance(given, dict):
        return given
    if not (own := [share for name, share in given.items() if normalise(name) == normalise(fleet)]):
        raise InputError(f'"post_release_mortality" has no share for "{fleet}". Add one.')
    return own[0]


def _report(
    settings: FateSettings, table: pd.DataFrame, shares: FloatArray, inquiry: Inquiry
) -> dict[str, pd.DataFrame]:
    """Of the one species that the advice is for."""
    species = table["species"].unique().tolist()
    wanted = settings.report_species or (species[0] if len(species) == 1 else settings.stock)
    mine = (table["species"].str.casefold() == wanted.casefold()).to_numpy()
    if not mine.any():
        raise InputError(f'say which species to report, with "report_species". {suggest(wanted, species)}')
    table, shares = table[mine], shares[:, mine]
    survival = []
    for (fleet, year, captures), own in zip(table[["fleet", "year", "captures"]].to_numpy(), shares.T, strict=True):
        found = {"released_alive": own}
        if (mortality := _mortality(settings, fleet)) is not None:
            found |= {"survival": own * (1 - mortality), "dead_removals": captures * (1 - own * (1 - mortality))}
            survival.append((fleet, year, found["survival"][0], beta_prior(found["survival"][1:])))
        for quantity, values in found.items():
            inquiry.add(fleet, quantity, year, values[0], values[1:])
    if not survival:
        inquiry.warnings.append("Released alive is not survival. Give post_release_mortality to get that.")
    unknown, total = table["unknown"].sum(), table["captures"].sum()
    if unknown and settings.unknown_fate == "as_modelled":
        inquiry.warnings.insert(
            0,
            f"The fate of {unknown / total:.0%} of the sharks is unknown, and is taken to be like that of the others: "
            f"{table['captures'] @ shares[0] / total:.0%} released alive in all. If they died, it is "
            f'{table["alive"].sum() / total:.0%}. For that, set unknown_fate = "dead".',
        )
    released, found_tables = table[["year", "fleet"]].assign(share=shares[0]), {}
    if survival:
        found_tables["survival"] = pd.DataFrame(survival, columns=["fleet", "year", "estimate", "survival"])
    if settings.catch is not None:
        found_tables["dead catch"], released = _dead_catch(settings, released, inquiry)
    # A grid takes a table with no fleets as the share of each.
    return {"released alive": released if settings.fleet else released.drop(columns="fleet"), **found_tables}


def _dead_catch(settings: FateSettings, released: pd.DataFrame, inquiry: Inquiry) -> tuple[pd.DataFrame, pd.DataFrame]:
    """And `released` with a share of 0 for any catch that had none, so that a grid finds the same dead catch."""
    assert settings.catch is not None
    caught = with_years(inquiry.open(settings.catch, None, {}, ["year", "fleet", "catch"], called="the catch"), "year")
    table = pd.DataFrame({"year": caught.numbers("year").astype(int)})
    if settings.fleet or caught.find("fleet"):
        table["fleet"] = np.asarray(caught.labels("fleet"))
    catch = caught.numbers("catch")
    caught.refuse(~(catch >= 0), "the catch is missing or negative.")
    spelled = {fleet.casefold(): fleet for fleet in released["fleet"]}
    fleets = [spelled.get(str(own).casefold(), own) for own in table["fleet"]] if settings.fleet else "all fleets"
    shares = table.assign(fleet=fleets).merge(released, how="left", on=["year", "fleet"])
    lacking = shares[shares["share"].isna() & (catch > 0)].drop_duplicates().fillna(0)
    if missing := [f"{fleet} in {year}" for year, fleet, _ in lacking.to_numpy()]:
        inquiry.warnings.insert(0, f"No fate is recorded for {listed(missing)}, so all of that catch counts as dead.")
    survival = [
        share * (1 - (_mortality(settings, fleet) or 0)) if share > 0 else 0 for _, fleet, share in shares.to_numpy()
    ]
    table["catch" + caught.unit_of("catch")] = catch * (1 - np.array(survival))
    return table, pd.concat([released, lacking]).sort_values(["fleet", "year"], ignore_index=True)

"""A fitted stock under future policies: a decision table, the Kobe II matrix, and the catch that meets a goal."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace

import pandas as pd
import xarray as xr

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray, stream
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.summary import summarise, summary_frame
from refpoints.core.types import Record
from refpoints.inference.management import Management, ManagementErrors
from refpoints.inference.model import Model, Policy
from refpoints.inference.quantities import FATES, QuantityNames
from refpoints.inference.sources import FitSource, load_fit
from refpoints.scenarios import cautions, handling, kobe, policies
from refpoints.scenarios.goal import CatchSearch, Goal, effective_draws, goal_rows
from refpoints.scenarios.members import members
from refpoints.scenarios.projection_text import answer
from refpoints.scenarios.rules import RuleSource, checked, read_rules
from refpoints.scenarios.timeline import CatchTables, Timeline, generation_of
from refpoints.scenarios.tradeoffs import risk_and_yield

MAX_VALUES = 10_000_000
"""The limit on policies × years × draws."""
_HORIZONS = (5, 10, 20)
_GENERATION_DRAWS = 500


@reproducible
def project(
    fit: FitSource,
    *,
    catch: Sequence[float] | float = (),
    catch_range: tuple[float, float, float] | None = None,
    catch_table: CatchTables | None = None,
    f: Sequence[float] | float = (),
    f_msy: Sequence[float] | float = (),
    rules: RuleSource | None = None,
    interim_catch: Sequence[float] | float = (),
    start_year: int | None = None,
    goal: float | None = None,
    goal_year: int | None = None,
    goal_for: str | None = None,
    assessment_cv: float = 0.0,
    assessment_autocorrelation: float = 0.0,
    implementation_cv: float = 0.0,
    overrun: float = 0.0,
    retention: Sequence[float] | float = (),
    release_mortality: Sequence[float] | float = (),
    fleets: Sequence[str] | str = (),
    years: int | None = None,
    generations: float | None = None,
    generation_time: float | None = None,
    status_quo: tuple[int, int] | None = None,
    draws: int = 2000,
    seed: int = defaults.SEED,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Project a fit or a grid under catches, Fs and harvest control rules, and find the catch that meets a goal.

    With no policy given there are seven: the status quo catch and F, each also 20% higher and lower, and F_MSY. With
    other handling to try there is one, the status quo F.

    Args:
        fit: The result of `fit` or `grid`, or the file or folder that it was saved to.
        catch: Catches a year, in the unit of the fit's catch.
        catch_range: A ladder of such catches: the lowest, the highest and the step.
        catch_table: A table of dead catches by year and fleet, which is one policy. Also a list, or a dict by name.
        f: Values of F (per year), on the basis of the fit's F.
        f_msy: Multiples of each draw's F_MSY.
        rules: A TOML file of harvest control rules, or a list of dicts with the keys of a rule.
        interim_catch: The catch between the last fitted year and `start_year`: one for all those years, or one each.
        start_year: The first year of the policies. By default, the one after the interim catches.
        goal: A chance, from 0 to 1, to be reached by `goal_year` and kept to the end. The highest constant catch that
            meets it is searched for, and added to the policies.
        goal_year: By default, the last year of the projection.
        goal_for: "green" (the default), "biomass" (at or above B_MSY), "f" (at or below F_MSY) or "limit" (biomass at
            or above half of B_MSY).
        assessment_cv: The error in the biomass that the manager sees, for rules and F policies.
        assessment_autocorrelation: How much of that error lasts from one year to the next, from 0 to 1.
        implementation_cv: The error in the catch about its limit, for every policy.
        overrun: The mean share by which the catch exceeds its limit, such as 0.1.
        retention: Shares of the sharks caught that are kept, from 0 to 1. Each policy is run with the fit's own
            handling and with each of these, at the same fishing effort. For an age-structured model only.
        release_mortality: Shares of the discarded sharks that die, from 0 to 1. Each is tried with each `retention`.
        fleets: The fleets that those shares are for. By default, all.
        years: How many years the policies run for, up to 200. By default 20, or to `goal_year` or the end of a table.
        generations: The same in generations, in place of `years`.
        generation_time: In years. An age-structured model has its own, the mean age of mothers without fishing.
        status_quo: The first and last of the years whose mean is the status quo. By default, the last five.
        draws: How many futures for each policy.
        seed: The same seed gives the same result.
        interval: The share of the uncertainty between `lower` and `upper`, from 0 to 1.

    Returns:
        Catch, biomass, F and the chance of passing each reference point, by policy and year. `diagnostics["answer"]` is
        the finding in words. `tables` has "decision table", "kobe green", "kobe F", "kobe biomass", "risk and yield"
        and, with a goal, "goal". Where sharks are released, `catch` is the dead catch, and `landed`, `dead_discards`
        and `live_discards` are its parts and the survivors.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("production", "example")
        >>> fit = refpoints.fit("example/model.toml", mcmc=False)
        >>> refpoints.project(fit, catch=500, f_msy=1, years=10, draws=100).tables["policies"]["policy"].tolist()
        ['catch 500', 'F_msy']
        >>> advice = refpoints.project(fit, catch_range=(0, 900, 300), interim_catch=[600, 600], goal=0.6, draws=100)
        >>> advice.tables["kobe green"].columns[:3].tolist()
        ['policy', '2026', '2027']

    References:
        ISC (2014), §4.10 and Tables 3E and 4E. The strategy matrix is that of the tuna commissions, as JABBA gives it
        (Winker, Carvalho & Kapur 2018).
    """
    defaults.check_interval(interval)
    defaults.check_draws(draws)
    fitted = load_fit(fit, grids=True)
    history = fitted.rows[fitted.rows["year"].notna()].reset_index(drop=True)
    # The length of a generation must not change with the draws or the seed.
    typical = members(fitted, _GENERATION_DRAWS, defaults.SEED)
    errors = checked(ManagementErrors(assessment_cv, assessment_autocorrelation, implementation_cv, overrun))
    timeline, written = (
        Timeline.of(history, start_year, interim_catch, catch_table, status_quo),
        read_rules(rules, errors),
    )
    levels = [*policies.ladder(catch_range), *policies.amounts(catch, "a policy's catch")]
    constant = policies.constant(catch=sorted(levels) if catch_range else levels, F=f, F_msy=f_msy)
    given = policies.gathered(constant.items(), policies.planned(timeline.tables), policies.ruled(written))
    if given and status_quo and not timeline.assumed:
        raise InputError("the status quo years set only the default policies. Leave them out, or your own policies.")
    handlings = handling.choices(retention, release_mortality, fleets)
    chosen = handling.crossed(given or policies.usual(history, status_quo, only_f=bool(handlings)), handlings)
    if assessment_cv and all(policy.kind == "catch" for policy in chosen.values()):
        raise InputError(
            "a set catch does not depend on what the manager sees. Leave out --assessment-cv, or add a rule."
        )
    generation = generation_of(typical, generation_time, generations is not None)
    years = timeline.years(years, generations, generation, goal_year)
    start, every_year = timeline.start, len(timeline.interim) + years
    aim = Goal.of(goal, goal_for, goal_year, (start, start + years - 1), effective_draws(fitted, draws))
    if (len(chosen) + bool(aim)) * every_year * draws > MAX_VALUES:
        raise InputError(f"policies × years × draws is over the limit of {MAX_VALUES:,}. Use fewer of one.")

    # A large grid's models are all held at once only for a search, which goes through them many times.
    runs = members(fitted, draws, seed)
    futures = _Futures(
        list(runs) if aim else runs, Management(interim=timeline.interim, errors=errors), every_year, seed
    )
    projected = futures.under(chosen)
    names, stock = QuantityNames.among(projected.data_vars), history["stock"].iloc[0]
    tables: dict[str, pd.DataFrame] = {}
    diagnostics: Record = {}
    doubts = [*cautions.of_the_fit(fitted)]
    if aim:
        search = CatchSearch(aim, lambda level: futures.chances(level, aim.event).loc[start:], _usual_catch(history))
        diagnostics["goal"], tables["goal search"] = asdict(aim) | search.run(), search.curve()
        highest = diagnostics["goal"]["catch"]
        # Where no catch will do, the reader needs to see how near a closure comes.
        if extra := {key: own for key, own in policies.constant(catch=highest or 0).items() if key not in chosen}:
            chosen, projected = _with_catch(chosen, extra, _joined([projected, futures.under(extra)], "approach"))
        doubts += cautions.of_the_goal(aim, highest, search.tried[highest]) if highest else ()

    in_force = projected.sel(year=slice(start, None))
    shown = projected.drop_vars("policy_met")
    shown = shown.drop_vars([name for name in shown.data_vars if shown[name].isnull().all()])
    rows = summarise(shown, interval, stock=stock)
    rows = pd.concat([rows, summary_frame(kobe.probabilities(projected, names, stock))], ignore_index=True)
    tables |= {
        "decision table": _decision_table(rows, history, names, start),
        "policies": _policy_table(chosen, rows, history, names),
        "history": history,
        **kobe.matrices(in_force, names),
        "risk and yield": risk_and_yield(in_force, names),
    }
    if aim:
        tables["goal"] = aim.table(kobe.chances(kobe.events(in_force, names)[aim.event]))
        for name, own in policies.constant(catch=highest).items() if highest else ():
            doubts += cautions.of_the_way_there(own.value, kobe.chances(kobe.events(in_force, names)["f"]).loc[name])
        found = goal_rows(aim, tables["goal"], diagnostics["goal"]["catch"], stock)
        rows = pd.concat([rows, summary_frame(found)], ignore_index=True)
    if written and errors == ManagementErrors():
        doubts.append(
            "The rules were run with perfect knowledge of the stock and exact catches, which understates their risk. "
            "Give --assessment-cv and --implementation-cv."
        )
    sets_catch = bool(timeline.interim) or any(policy.kind == "catch" for policy in chosen.values())
    doubts += [*timeline.warnings, *timeline.carried_on(years), *cautions.of_the_catch(projected, start)]
    doubts += [*cautions.of_a_grid(fitted, draws, seed, sets_catch=sets_catch), *cautions.carried_over(fitted, shown)]
    settings: Record = {"years": years, "draws": draws, "interval": interval, "status_quo": status_quo}
    settings |= {
        "start_year": start,
        "generations": generations,
        "generation_time": generation,
        "catch_range": catch_range,
    }
    result = Result(
        analysis="projection",
        rows=rows,
        draws=shown,
        tables=tables,
        diagnostics=diagnostics,
        warnings=(*futures.warnings, *doubts),
        inputs={
            "fit": {"file": fitted.inputs.get("file"), "seed": fitted.seed, **fitted.settings},
            "read": timeline.read,
            "rules": [own.model_dump(exclude_unset=True) for own in written],
        },
        settings=settings | asdict(errors) | projected.attrs,
        seed=seed,
        converged=fitted.converged,
        f_basis=fitted.f_basis,
    )
    return replace(result, diagnostics={"answer": answer(result), **diagnostics})


@dataclass
class _Futures:
    """Every policy meets the same futures, so their differences are not noise."""

    members: Iterable[tuple[Model, FloatArray]]
    shared: Management
    years: int
    seed: int
    warnings: dict[str, None] = field(default_factory=dict)

    def under(self, chosen: dict[str, Policy]) -> xr.Dataset:
        return _joined([self._of_member(chosen, place, *own) for place, own in enumerate(self.members)], "draw")

    def chances(self, catch: float, event: str) -> pd.Series:
        projected = self.under({"": Policy("catch", catch)})
        return kobe.chances(kobe.events(projected, QuantityNames.among(projected.data_vars))[event]).iloc[0]

    def _of_member(self, chosen: dict[str, Policy], place: int, model: Model, thetas: FloatArray) -> xr.Dataset:
        run = {}
        # Those with other handling or a table go first, since the model may refuse them.
        for name in sorted(chosen, key=lambda name: not (chosen[name].handling or chosen[name].management)):
            policy = policies.under(chosen[name], self.shared)
            run[name] = model.project(thetas, policy, self.years, stream(self.seed, "projection", place))
            self.warnings |= dict.fromkeys(run[name].attrs.pop("warnings", ()))
        found = _joined([run[name] for name in chosen], pd.Index(list(chosen), name="approach"))
        return found.drop_vars("draw", errors="ignore")


def _joined(futures: list[xr.Dataset], along: str | pd.Index) -> xr.Dataset:
    return xr.concat(handling.alike(futures), along, join="inner", combine_attrs="drop_conflicts")


def _usual_catch(history: pd.DataFrame) -> float:
    """Where a search begins."""
    catches = history.loc[(history["quantity"] == "catch") & (history["estimate"] > 0), "estimate"]
    return float(catches.median()) if len(catches) else 1.0


def _with_catch(
    chosen: dict[str, Policy], extra: dict[str, Policy], projected: xr.Dataset
) -> tuple[dict[str, Policy], xr.Dataset]:
    """With one more constant catch, which goes before the first higher one, or else after the last."""
    ((_, new),), pairs = extra.items(), list(chosen.items())
    places = [at for at, (_, own) in enumerate(pairs) if policies.kind_of(own) == "catch"]
    place = next((at for at in places if pairs[at][1].value > new.value), max(places, default=-1) + 1)
    chosen = dict([*pairs[:place], *extra.items(), *pairs[place:]])
    return chosen, projected.sel(approach=list(chosen))


def _decision_table(rows: pd.DataFrame, history: pd.DataFrame, names: QuantityNames, start: int) -> pd.DataFrame:
    """Medians and probabilities in the fit's last year, in the policies' 5th, 10th and 20th, and at the end."""
    now, end = history["year"].max(), rows["year"].max()
    present = history[history["year"] == now].assign(method="last fitted year")
    below = present["quantity"] == f"P({names.biomass}<{names.msy})"
    above = present[below].assign(quantity=kobe.decision_events(names)[0], estimate=1 - present["estimate"][below])
    chosen = pd.concat([present, above, rows[rows["year"].isin([*(start - 1 + step for step in _HORIZONS), end])]])
    table = chosen.pivot_table("estimate", ["method", "year"], "quantity", sort=False)
    table = table.reindex(
        columns=[
            "catch",
            *(name for name in FATES if name in table),
            names.over_msy,
            "F/F_msy",
            *kobe.decision_events(names),
        ]
    )
    return table.rename_axis(index=["policy", "year"], columns=None).reset_index()


def _policy_table(
    chosen: dict[str, Policy], rows: pd.DataFrame, history: pd.DataFrame, names: QuantityNames
) -> pd.DataFrame:
    rebuilt = rows[(rows["quantity"] == kobe.decision_events(names)[0]) & (rows["estimate"] >= 0.5)]
    now = history[history["quantity"] == names.over_msy].sort_values("year").iloc[-1]
    waits = (rebuilt.groupby("method")["year"].min() - now["year"]).reindex(list(chosen))
    if now["estimate"] >= 1:
        waits[:] = 0
    table = pd.DataFrame([(label, policies.kind_of(one), one.value) for label, one in chosen.items()])
    return table.set_axis(["policy", "kind", "value"], axis=1).assign(**{"years to rebuild": waits.array})

"""A fitted stock under future catch and F policies, as a decision table (ISC 2014, §4.10 and Tables 3E and 4E)."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray, stream
from refpoints.core.errors import InputError, check_between
from refpoints.core.result import Result
from refpoints.core.summary import summarise, summary_frame
from refpoints.core.tables.write import display
from refpoints.inference.fitting import missing_points
from refpoints.inference.model import Model, Policy
from refpoints.inference.quantities import FATES, QuantityNames
from refpoints.inference.sources import FitSource, load_fit
from refpoints.inference.status import LIMIT
from refpoints.scenarios import handling
from refpoints.scenarios.members import members

MAX_YEARS = 200
MAX_VALUES = 10_000_000
"""The limit on policies × years × draws."""
_STEPS = {"": 1.0, " +20%": 1.2, " -20%": 0.8}
_RECENT_YEARS = 5
_HORIZONS = (5, 10, 20)


def project(
    fit: FitSource,
    *,
    catch: Sequence[float] | float = (),
    f: Sequence[float] | float = (),
    f_msy: Sequence[float] | float = (),
    retention: Sequence[float] | float = (),
    release_mortality: Sequence[float] | float = (),
    fleets: Sequence[str] | str = (),
    years: int = 20,
    status_quo: tuple[int, int] | None = None,
    draws: int = 2000,
    seed: int = defaults.SEED,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Project a fit or a grid under constant catches, constant Fs, and multiples of F_MSY.

    With no policy given there are seven: the status quo catch and F, each also 20% higher and lower, and F_MSY. With
    other handling to try there is one, the status quo F.

    Args:
        fit: The result of `fit` or `grid`, or the file or folder that it was saved to.
        catch: Catches a year, in the unit of the fit's catch.
        f: Values of F (per year), on the basis of the fit's F.
        f_msy: Multiples of each draw's F_MSY.
        retention: Shares of the sharks caught that are kept, from 0 to 1. Each policy is run with the fit's own
            handling and with each of these, at the same fishing effort. For an age-structured model only.
        release_mortality: Shares of the discarded sharks that die, from 0 to 1. Each is tried with each `retention`.
        fleets: The fleets that those shares are for. By default, all.
        years: How many years ahead, up to 200.
        status_quo: The first and last of the years whose mean is the status quo. By default, the last five.
        draws: How many futures for each policy.
        seed: The same seed gives the same result.
        interval: The share of the uncertainty between `lower` and `upper`, from 0 to 1.

    Returns:
        Catch, biomass, F and the chance of passing each reference point, by policy and year. `tables["decision table"]`
        has the main figures. Where sharks are released, `catch` is the dead catch, and `landed`, `dead_discards` and
        `live_discards` are its parts and the survivors.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("production", "example")
        >>> fit = refpoints.fit("example/model.toml", mcmc=False)
        >>> refpoints.project(fit, catch=500, f_msy=1, years=10, draws=100).tables["policies"]["policy"].tolist()
        ['catch 500', 'F_msy']

    References:
        ISC (2014), §4.10 and Tables 3E and 4E.
    """
    defaults.check_interval(interval)
    defaults.check_draws(draws)
    fitted = load_fit(fit, grids=True)
    policies = _given_policies(catch=catch, F=f, F_msy=f_msy)
    if policies and status_quo:
        raise InputError("the status quo years set only the default policies. Leave them out, or your own policies.")
    history = fitted.rows[fitted.rows["year"].notna()].reset_index(drop=True)
    handlings = handling.choices(retention, release_mortality, fleets)
    policies = handling.crossed(policies or _usual_policies(history, status_quo, only_f=bool(handlings)), handlings)
    check_between("years", years, 1, MAX_YEARS)
    if len(policies) * years * draws > MAX_VALUES:
        raise InputError(f"policies × years × draws is over the limit of {MAX_VALUES:,}. Use fewer of one.")
    futures = [
        _futures(model, thetas, policies, years, seed, place)
        for place, (model, thetas) in enumerate(members(fitted, draws, seed))
    ]
    projected = xr.concat(handling.alike(futures), "draw", join="inner", combine_attrs="drop_conflicts")
    met, note = projected.get("policy_met"), projected.attrs.pop("handling_note", None)
    projected = projected.drop_vars("policy_met", errors="ignore")
    stock = history["stock"].iloc[0]
    projected = projected.drop_vars([name for name in projected.data_vars if projected[name].isnull().all()])
    names = QuantityNames.among(projected.data_vars)
    rows = summarise(projected, interval, stock=stock)
    rows = pd.concat([rows, summary_frame(_probabilities(projected, names, stock))], ignore_index=True)
    return Result(
        analysis="projection",
        rows=rows,
        draws=projected,
        tables={
            "decision table": _decision_table(rows, history, names),
            "policies": _policy_table(policies, rows, history, names),
            "history": history,
        },
        warnings=(*filter(None, [note]), *_warnings(fitted, projected, policies, met)),
        inputs={"fit": {"file": fitted.inputs.get("file"), "seed": fitted.seed, **fitted.settings}},
        settings={"years": years, "draws": draws, "interval": interval, "status_quo": status_quo} | projected.attrs,
        seed=seed,
        converged=fitted.converged,
        f_basis=fitted.f_basis,
    )


def _futures(
    model: Model, thetas: FloatArray, policies: dict[str, Policy], years: int, seed: int, place: int
) -> xr.Dataset:
    # Every policy meets the same future, so their differences are not noise.
    # Those with other handling go first, since the model may refuse them.
    order = sorted(policies, key=lambda name: policies[name].handling is None)
    run = {name: model.project(thetas, policies[name], years, stream(seed, "projection", place)) for name in order}
    futures = [run[name] for name in policies]
    found = xr.concat(
        handling.alike(futures), pd.Index(list(policies), name="approach"), combine_attrs="drop_conflicts"
    )
    return found.drop_vars("draw", errors="ignore")


def _given_policies(**values: Sequence[float] | float) -> dict[str, Policy]:
    policies: dict[str, Policy] = {}
    for kind, given in values.items():
        for value in np.atleast_1d(np.asarray(given, float)).tolist():
            if not 0 <= value < np.inf:
                raise InputError(f"a policy's {kind} is {value:g}. Use a number, 0 or more.")
            label = f"{kind} {value:.10g}" if kind != "F_msy" else f"{value:g} × F_msy".removeprefix("1 × ")
            policies[label] = Policy(kind, value)  # type: ignore[arg-type]
    return policies


def _usual_policies(history: pd.DataFrame, span: tuple[int, int] | None, *, only_f: bool) -> dict[str, Policy]:
    begin, end = int(history["year"].min()), int(history["year"].max())
    first, last = span or (max(end - _RECENT_YEARS + 1, begin), end)
    if not begin <= first <= last <= end:
        raise InputError(f"the status quo is {first} to {last}. Use years from {begin} to {end}, earlier first.")
    recent = history[history["year"].isin(range(first, last + 1))]
    policies: dict[str, Policy] = {}
    for kind in ("catch", "F"):
        level = float(recent.loc[recent["quantity"] == kind, "estimate"].mean())
        if np.isnan(level):
            raise InputError(f"this fit reports no {kind}, so it has no status quo. Give the policies.")
        policies |= {f"{kind} {first}-{last}{step}": Policy(kind, level * times) for step, times in _STEPS.items()}
    return {f"F {first}-{last}": policies[f"F {first}-{last}"]} if only_f else policies | {"F_msy": Policy("F_msy")}


def _events(names: QuantityNames) -> tuple[str, str, str]:
    return f"P({names.biomass}>{names.msy})", f"P({names.biomass}<{names.biomass}_lim)", "P(F>F_msy)"


def _probabilities(projected: xr.Dataset, names: QuantityNames, stock: str) -> Iterator[dict[str, object]]:
    # Fishing at F_MSY must not pass it by rounding.
    passed = projected[names.over_msy] > 1, projected[names.over_msy] < LIMIT, projected["F/F_msy"] > 1 + 1e-6
    for quantity, draws in zip(_events(names), passed, strict=True):
        for (policy, year), share in draws.mean("draw").transpose("approach", "year").to_series().items():
            yield {"stock": stock, "method": policy, "quantity": quantity, "year": year, "estimate": share}


def _decision_table(rows: pd.DataFrame, history: pd.DataFrame, names: QuantityNames) -> pd.DataFrame:
    """Medians and probabilities in the fit's last year, 5, 10 and 20 years on, and at the end."""
    now, end = history["year"].max(), rows["year"].max()
    present = history[history["year"] == now].assign(method="last fitted year")
    below = present["quantity"] == f"P({names.biomass}<{names.msy})"
    above = present[below].assign(quantity=_events(names)[0], estimate=1 - present["estimate"][below])
    chosen = pd.concat([present, above, rows[rows["year"].isin([*(now + step for step in _HORIZONS), end])]])
    table = chosen.pivot_table("estimate", ["method", "year"], "quantity", sort=False)
    table = table.reindex(
        columns=["catch", *(name for name in FATES if name in table), names.over_msy, "F/F_msy", *_events(names)]
    )
    return table.rename_axis(index=["policy", "year"], columns=None).reset_index()


def _policy_table(
    policies: dict[str, Policy], rows: pd.DataFrame, history: pd.DataFrame, names: QuantityNames
) -> pd.DataFrame:
    rebuilt = rows[(rows["quantity"] == _events(names)[0]) & (rows["estimate"] >= 0.5)]
    now = history[history["quantity"] == names.over_msy].sort_values("year").iloc[-1]
    waits = (rebuilt.groupby("method")["year"].min() - now["year"]).reindex(list(policies))
    if now["estimate"] >= 1:
        waits[:] = 0
    table = pd.DataFrame([(label, one.kind, one.value) for label, one in policies.items()])
    return table.set_axis(["policy", "kind", "value"], axis=1).assign(**{"years to rebuild": waits.array})


def _warnings(
    fitted: Result, projected: xr.Dataset, policies: dict[str, Policy], met: xr.DataArray | None
) -> Iterator[str]:
    if not fitted.converged:
        yield "The fit did not converge, so these projections cannot be relied on."
    if fitted.settings.get("method") in ("optimum", "given"):
        yield "The fit was not sampled, so the probabilities leave out the uncertainty of its parameters. Use --mcmc."
    if fitted.settings.get("method") == "prior":
        yield "The fit is a prior-only run, which no index informs."
    for label, policy in policies.items():
        own = projected.sel(approach=label)
        taken = own["F/F_msy" if policy.kind == "F_msy" else policy.kind]
        short = met.sel(approach=label) < 0.99 if policy.handling and met is not None else taken < 0.99 * policy.value
        if share := float(short.any("year").mean()):
            yield (
                f'Under "{label}", the stock cannot supply the full catch in {display(100 * share)}% of draws. '
                "The catch shown is what could be taken."
            )
    first = projected.isel(approach=0, year=0)
    yield from missing_points({str(name): values.to_numpy() for name, values in first.items()})
    # How its reference points were found, a catch that it missed, or runs that a grid lost, bear on every year ahead.
    yield from (f"From the fit: {warning}" for warning in fitted.warnings if "does not exist in" not in warning)

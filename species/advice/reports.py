"""A report on one stock through every tier that it has data for, and a table of limits for many."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from refpoints.core import defaults
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.files import PathLike
from refpoints.core.result import Result
from refpoints.core.summary import summary_frame
from refpoints.core.types import Record, SummaryRow, UncertainValue
from refpoints.reporting.waiting import counted
from refpoints.riskbased.batches import with_left_out
from refpoints.riskbased.gear import SelectivitySpec
from refpoints.riskbased.limits import limit_row
from refpoints.riskbased.relatives.filling import chosen_model
from refpoints.riskbased.relatives.model import TraitModelSource
from refpoints.riskbased.stocks import StockSource
from species.advice.analyses import ReportOptions, run_analyses
from species.advice.cautions import Caution, cautions, headlines
from species.advice.status import NAMES
from species.advice.stock_advice import StockAdvice
from species.advice.tiers import limit_named
from species.advice.verdict import limit_verdict, status_verdict
from species.library import catalogue

_MOST_CAUTIONS = 3


@reproducible
def report(
    stock: StockSource,
    out: PathLike | None = None,
    *,
    limit: str = "F_lim",
    current_f: UncertainValue | None = None,
    risk: float = defaults.RISK,
    age_first_capture: float | None = None,
    length_first_capture: float | None = None,
    selectivity: SelectivitySpec | None = None,
    length_type: str | None = None,
    first_year_survival: UncertainValue | None = None,
    fill_from_relatives: bool = False,
    trait_model: TraitModelSource | None = None,
    max_length: float | None = None,
    as_published: bool = False,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Run all that a stock's file lists, and give its verdict, limit and status. Unchanged results are reused.

    Args:
        stock: A library name, a stock file, or a life-history table of one stock.
        out: A folder for one page on all of it, with its figures, tables and saved results.
        limit: The life-history point that is the limit in tier 3: F_lim, or the more precautionary F_msm.
        current_f: The current instantaneous F (per year), as a number or a distribution. It replaces the file's.
        risk: The chance of passing F_lim that `F_precautionary` allows.
        age_first_capture: The age (years) from which the gear takes fish.
        length_first_capture: The length (cm) from which the gear takes fish.
        selectivity: A logistic or domed curve, as for `refpoints.estimate`.
        length_type: How the gear's lengths and `max_length` are measured: TL, FL, PCL, SL or DW.
        first_year_survival: The share of pups that reach age 1 unfished, as a number or a distribution.
        fill_from_relatives: Predict the traits that are missing from relatives. A scientific name is then a stock.
        trait_model: The file or folder of a model from `species.fit_traits`, in place of the one that ships.
        max_length: The species' maximum length (cm), which narrows what is predicted. For one stock.
        as_published: Draw the life history as the paper does, without our corrections.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of the draws between `lower` and `upper`.
        progress: Called with a line of text as each analysis starts.

    Returns:
        One row, as in `species.table`. `diagnostics["verdicts"]` has it in sentences, and the table `comparison` has
        the status by every method.

    Examples:
        >>> import species
        >>> species.report("SPK", current_f=0.9, draws=200).summary().loc[0, "risk"]
        'extreme'

    References:
        Zhou et al. (2019), §2.3 and §2.7.
    """
    model = chosen_model(fill_from_relatives, trait_model)
    stocks = catalogue.as_stocks(stock, model).all_sound()
    if len(stocks) > 1:
        raise InputError(
            f"{stock if isinstance(stock, str | Path) else 'the table'} holds {len(stocks)} stocks, and a report is "
            'on one. Use `table` for all, or a stock file with life_history = "..." and the code of one.'
        )
    given: Record = {
        "age_first_capture": age_first_capture,
        "length_first_capture": length_first_capture,
        "max_length": max_length,
    }
    given |= {"selectivity": selectivity, "length_type": length_type, "first_year_survival": first_year_survival}
    run = ReportOptions(seed, draws, interval, risk, as_published, None if out is None else Path(out), progress, model)
    analyses = stocks[0].analyses | ({} if current_f is None else {"current_f": current_f})
    gathered = _Gathered(limit_named(limit), run)
    findings = run_analyses(replace(stocks[0], analyses=analyses), run, given, sensitivity=True)
    gathered.add(StockAdvice.of(findings, gathered.limit))
    result = gathered.result("stock_report", [])
    if out is not None:
        from refpoints.reporting.folder import write_report

        write_report(result, out, parts={"life_history": findings.points, **findings.results})
    return result


@reproducible
def table(
    stocks: StockSource | Sequence[StockSource] | None = None,
    *,
    limit: str = "F_lim",
    risk: float = defaults.RISK,
    fill_from_relatives: bool = False,
    trait_model: TraitModelSource | None = None,
    as_published: bool = False,
    keep_going: bool = False,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """A row for each stock: its tier, its limit with a grade of evidence, and its status where that is known.

    Args:
        stocks: One or several library names, stock files or life-history tables. By default, the whole library.
        limit: The life-history point that is the limit in tier 3: F_lim, or the more precautionary F_msm.
        risk: The chance of passing F_lim that `F_precautionary` allows.
        fill_from_relatives: Predict the traits that are missing from relatives. A scientific name is then a stock.
        trait_model: The file or folder of a model from `species.fit_traits`, in place of the one that ships.
        as_published: Draw the life history as the paper does, without our corrections.
        keep_going: Answer for the sound stocks, and list the others in `diagnostics["left_out"]`.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of the draws between `lower` and `upper`.
        progress: Called with a line of text as each analysis starts.

    Returns:
        The limits, per year, each on the `basis` and for the `ages` in its row.

    Examples:
        >>> import species
        >>> species.table(["BSH-N", "SPK"], draws=200).summary()["tier"].tolist()
        [2, 3]

    References:
        Zhou et al. (2019), §2.3 and §2.7.
    """
    model = chosen_model(fill_from_relatives, trait_model)
    run = ReportOptions(seed, draws, interval, risk, as_published, None, progress, model)
    gathered = _Gathered(limit_named(limit), run)
    batch = catalogue.as_stocks(catalogue.stocks() if stocks is None else stocks, model)
    for stock in counted(batch.each(), "Stock"):
        with batch.attempt(stock.code):
            # Once the run is bound to stop, the other stocks are only checked: a fit can take minutes.
            findings = run_analyses(stock, gathered.run, {}, check_only=bool(batch.faults) and not keep_going)
            gathered.add(StockAdvice.of(findings, gathered.limit))
            batch.sound.append(stock)
    batch.settled(keep_going)
    return with_left_out(gathered.result("limits", list(headlines(gathered.cautions))), batch.faults)


@dataclass
class _Gathered:
    """What is kept of each stock. Its draws are let go, so that a table of thousands stays small."""

    limit: str
    run: ReportOptions
    rows: list[SummaryRow] = field(default_factory=list)
    comparison: list[SummaryRow] = field(default_factory=list)
    life_history: list[SummaryRow] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    verdicts: Record = field(default_factory=dict)
    inputs: Record = field(default_factory=dict)
    read: list[Record] = field(default_factory=list)
    warnings: dict[str, bool] = field(default_factory=dict)
    """And whether each could change a decision."""
    converged: bool = True

    def add(self, advice: StockAdvice) -> None:
        code, findings, points = advice.code, advice.findings, advice.findings.points
        self.rows.append(advice.row())
        self.comparison += advice.comparison_rows()
        if advice.limit.tier in (1, 2) and (beside := advice.life_history).tier:
            grade = beside.evidence
            self.life_history.append(
                limit_row(code, beside.figures, beside.ages, beside.guards, grade.grade, grade.why)
            )
        self.cautions += (own := cautions(advice))
        doubts = [caution.text for caution in own if caution.text]
        self.verdicts[code] = {"status": status_verdict(advice), "limit": limit_verdict(advice)}
        self.verdicts[code]["cautions"] = doubts[:_MOST_CAUTIONS]
        stock = findings.stock
        self.inputs[code] = points.inputs["stocks"][code] | {
            "file": stock.path and stock.path.name,
            "analyses": stock.analyses,
        }
        self.read += [table for table in points.inputs.get("read", []) if table not in self.read]
        self.converged &= all(result.converged for result in findings.results.values())
        # The cautions stand for the life history's own doubts about its limit.
        decisive = {
            *stock.notes,
            *advice.relatives.get("doubts", ()),
            *(f"{code}: {text}" for text in points.diagnostics["doubts"][code]),
            defaults.AS_PUBLISHED,
        }
        self.warnings |= {text: text in decisive for text in points.warnings}
        # Several analyses repeat the life history's warnings. Each is given once, under the first that raised it.
        seen = set(points.warnings)
        leading = advice.limit.status.kind or advice.limit.method
        labelled = [(f"{code}, {NAMES[kind]}: ", result, kind == leading) for kind, result in findings.results.items()]
        for label, result, leads in [*labelled, *((f"{code}: ", result, True) for result in advice.comparisons)]:
            for text in result.warnings:
                if text not in seen:
                    seen.add(text)
                    self.warnings[label + text.removeprefix(f"{code}: ")] = leads and text not in result.notes

    def result(self, analysis: str, leading: list[str]) -> Result:
        """`leading` sums up the cautions of many stocks, which are otherwise given in full."""
        first = {text for verdict in self.verdicts.values() for text in verdict["cautions"]} if not leading else set()
        each = {f"{one.stock}: {one.text}": one.text in first for one in self.cautions if one.text}
        warnings = dict.fromkeys(leading, True) | each | self.warnings
        rows, run = summary_frame(self.rows), self.run
        tables = {"comparison": self.comparison, "life-history limits": self.life_history}
        return Result(
            analysis=analysis,
            rows=rows.astype(
                {"tier": "Int64"}
                | {name: float for name in rows if rows[name].isna().all() and name not in ("tier", "year")}
            ),
            tables={name: pd.DataFrame(own) for name, own in tables.items() if own},
            diagnostics={"verdicts": self.verdicts},
            warnings=tuple(sorted(warnings, key=lambda text: (text != defaults.AS_PUBLISHED, not warnings[text]))),
            notes=tuple(text for text, decisive in warnings.items() if not decisive),
            inputs={"stocks": self.inputs} | ({"read": self.read} if self.read else {}),
            settings={"limit": self.limit, "draws": run.draws, "interval": run.interval}
            | {"risk": run.risk, "as_published": run.as_published}
            | ({"fill_from_relatives": True} if run.model else {}),
            seed=run.seed,
            converged=self.converged,
        )

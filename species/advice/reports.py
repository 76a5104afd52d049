"""A report on one stock through every tier that it has data for, and a table of limits for many."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from refpoints.core import defaults
from refpoints.core.errors import InputError
from refpoints.core.files import PathLike
from refpoints.core.result import Result
from refpoints.core.summary import summary_frame
from refpoints.riskbased.stocks import StockSource
from species.advice.analyses import ReportOptions, StockResults, run_analyses
from species.advice.status import NAMES, MethodStatus, published_status, statuses
from species.advice.tiers import limit_named, limit_row
from species.library import catalogue
from species.library.stock import Stock


def report(
    stock: StockSource,
    out: PathLike | None = None,
    *,
    limit: str = "F_lim",
    current_f: Any = None,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Run all that a stock's file lists, and give its tier, limit and status. `out` gets one page on all of it.

    Results whose inputs have not changed are reused. `current_f`, a number or a distribution, replaces the file's.
    """
    stocks = catalogue.as_stocks(stock)
    if len(stocks) > 1:
        raise InputError(
            f"{stock if isinstance(stock, str | Path) else 'the table'} holds {len(stocks)} stocks, and a report is "
            'on one. Use `table` for all, or a stock file with life_history = "..." and the code of one.'
        )
    run = ReportOptions(seed, draws, interval, None if out is None else Path(out), progress)
    given = {} if current_f is None else {"current_f": current_f}
    findings = run_analyses(replace(stocks[0], analyses={**stocks[0].analyses, **given}), run, sensitivity=True)
    result = _result("stock_report", [_advise(findings, limit_named(limit), interval)], limit, run)
    if out is not None:
        from refpoints.reporting.folder import write_report

        write_report(result, out, parts={"life_history": findings.points, **findings.results})
    return result


def table(
    stocks: StockSource | Sequence[StockSource] | None = None,
    *,
    limit: str = "F_lim",
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """A row for each stock: its tier, limit, and status where known. By default, the whole library.

    `limit` is the life-history point that serves in tier 3: F_lim, or the more precautionary F_msm.
    """
    run, limit = ReportOptions(seed, draws, interval, None, progress), limit_named(limit)
    chosen: list[Stock] = catalogue.stocks() if stocks is None else catalogue.as_stocks(stocks)
    return _result("limits", [_advise(run_analyses(stock, run), limit, interval) for stock in chosen], limit, run)


def _advise(findings: StockResults, limit: str, interval: float) -> dict[str, Any]:
    """What is kept of one stock. Its draws are let go, so that a table of thousands stays small."""
    code = findings.stock.code
    own, warnings = statuses(findings, interval)
    cited = [status for assessment in findings.stock.assessments if (status := published_status(assessment)).figures]
    # Several analyses repeat the life history's warnings. Each is given once, under the first that raised it.
    labelled = {text: text for text in findings.points.warnings}
    for kind, result in findings.results.items():
        labelled |= {text: f"{code}, {NAMES[kind]}: {text}" for text in result.warnings if text not in labelled}
    labelled |= {text: f"{code}: {text}" for text in warnings if text not in labelled}
    return {
        "row": limit_row(findings, own, limit, interval),
        "comparison": [_comparison_row(code, status) for status in (*own, *cited)],
        "warnings": list(labelled.values()),
        "converged": all(result.converged for result in findings.results.values()),
        "inputs": findings.points.inputs["stocks"][code]
        | {"file": findings.stock.path and findings.stock.path.name, "analyses": dict(findings.stock.analyses)},
    }


def _comparison_row(code: str, status: MethodStatus) -> dict[str, Any]:
    ratio = status.figures.get("F/F_msy", {})
    return {
        "stock": code,
        "method": status.name,
        "period": status.period,
        "F": status.estimate("F"),
        "basis": status.basis,
        "against": status.against,
        "source": status.source,
        "F/F_msy": ratio.get("estimate"),
        "lower": ratio.get("lower"),
        "upper": ratio.get("upper"),
        "F/F_lim": status.estimate("F/F_lim"),
        "P(F>F_msy)": status.passing[0] if status.passing else None,
        "P(F>F_lim)": status.passing[1] if status.passing else None,
        "P(F>F_crash)": status.passing[2] if status.passing else None,
        "risk": status.category if status.usable else "did not converge",
    }


def _result(analysis: str, advice: list[dict[str, Any]], limit: str, run: ReportOptions) -> Result:
    comparison = [row for stock in advice for row in stock["comparison"]]
    return Result(
        analysis=analysis,
        rows=summary_frame(stock["row"] for stock in advice).astype({"tier": "Int64"}),
        tables={"comparison": pd.DataFrame(comparison)} if comparison else {},
        warnings=tuple(warning for stock in advice for warning in stock["warnings"]),
        inputs={"stocks": {stock["row"]["stock"]: stock["inputs"] for stock in advice}},
        settings={"limit": limit_named(limit), "draws": run.draws, "interval": run.interval},
        seed=run.seed,
        converged=all(stock["converged"] for stock in advice),
    )

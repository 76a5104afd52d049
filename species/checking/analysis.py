"""Read a file as its analysis would, and give the account of it with every problem, as a Result."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError, suggest
from refpoints.core.result import Result
from refpoints.core.summary import summary_frame
from refpoints.core.tables import Reading, TableAccount, TableSource, Where
from refpoints.core.tables.problems import CannotGoOnError, gathering, report
from refpoints.core.tables.reading import watching
from refpoints.core.types import SummaryRow
from species.checking import settings_files, tables
from species.checking.tables import Checked, TableRequest

KINDS = (*tables.READERS, *settings_files.READERS)


@reproducible
def check(
    source: TableSource,
    *,
    kind: str | None = None,
    where: Where | None = None,
    columns: Where | None = None,
    unit: str | None = None,
    sheet: str | None = None,
) -> Result:
    """Show how a table or a settings file will be read, and list its problems, without running the analysis.

    Args:
        source: A table, as a file or a DataFrame, or a TOML file of settings, whose tables are checked too.
        kind: A table's is life-history, ages, lengths, catch, index, errors, series (catch and index), cmsy (an ID
            file), effort or range. That of settings is model, grid, safe, screen, stock, steepness or records. By
            default the file shows it.
        where: The rows of a table to use, by the values of their columns: `{"Stock": "north"}`.
        columns: What the columns of ages, lengths, effort or a range are: `{"count": "CatchNo"}`.
        unit: The unit of a table's ages, lengths or effort. By default it is the heading's.
        sheet: The sheet to read, in a workbook of several.

    Returns:
        The total of each series, in the unit that it was read in. `diagnostics["problems"]` lists what would stop
        the analysis, `inputs["read"]` has each column's role and unit, and `tables["data"]` has the values.

    Examples:
        >>> import refpoints, species
        >>> _ = refpoints.copy_example("production", "example")
        >>> result = species.check("example/catch.csv")
        >>> result.inputs["read"][0]["summary"], result.diagnostics["problems"]
        ('catch = longline + purse_seine', [])
    """
    if kind is not None and kind not in KINDS:
        raise InputError(f'there is no kind "{kind}". {suggest(kind, KINDS)}')
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    is_settings = (
        kind in settings_files.READERS if kind else bool(path and (path.suffix.lower() == ".toml" or path.is_dir()))
    )
    if is_settings and (path is None or any(own is not None for own in (where, columns, unit, sheet))):
        raise InputError("settings are checked as a file, with nothing beside it. Put where and the like in the file.")
    request, checked = TableRequest(source, sheet, where, columns, unit), Checked()
    with gathering() as problems, watching() as readings:
        try:
            if is_settings and path:
                kind = kind or ("model" if path.is_dir() else settings_files.guess_kind(path))
                checked = settings_files.READERS[kind](path)
            else:
                kind = kind or tables.guess_kind(request)
                checked = tables.READERS[kind](request)
        except CannotGoOnError:
            pass
        except InputError as error:
            report(error)
        except (ArithmeticError, LookupError, ValueError):
            # Readers go on past a bad cell, and a later step may fail for want of it.
            if not problems:
                raise
    return _as_result(str(path or "the table"), kind or "", checked, readings, list(problems.values()))


def _as_result(name: str, kind: str, checked: Checked, readings: Sequence[Reading], problems: list[str]) -> Result:
    # A grid reads the same table for each of its levels.
    distinct = list({(own.table.name, own.axes, tuple(own.curves), own.summary): own for own in readings}.values())
    finished = {account["table"] for account in checked.read}
    others = [own.account() for own in distinct if own.table.name not in finished]
    read: list[TableAccount] = [*checked.read, *others]
    data = [
        pd.DataFrame(
            {"table": own.table.name, "series": series, "by": own.axes[0], "at": x, "quantity": own.axes[1], "value": y}
        )
        for own in distinct
        for series, (x, y) in own.curves.items()
    ]
    notes = [*checked.warnings, *(note for own in distinct for note in own.notes)]
    found = {"data": pd.concat(data, ignore_index=True).dropna()} if data else {}
    return Result(
        analysis="check",
        rows=summary_frame(row for own in distinct for row in _totals(own)),
        tables=found | ({"problems": pd.DataFrame({"problem": problems})} if problems else {}),
        diagnostics={"kind": kind, "problems": problems},
        warnings=tuple(dict.fromkeys(notes)),
        inputs={"file": name, "read": read},
    )


def _totals(reading: Reading) -> Iterator[SummaryRow]:
    """Amounts are added up. An index, a share or a size has a mean instead."""
    by, what = reading.axes
    for series, (x, y) in reading.curves.items():
        if not (seen := np.isfinite(y)).any():
            continue
        is_level = what in ("index", "coverage", "error", "share", "share discarded", "size", "size at age")
        yield {
            "stock": "",
            "method": series,
            "quantity": f"{'mean' if is_level else 'total'} {what}",
            "estimate": float(np.mean(y[seen]) if is_level else np.sum(y[seen])),
            "table": reading.table.name,
            "by": by,
            "from": float(x[seen].min()),
            "to": float(x[seen].max()),
            "values": int(seen.sum()),
        }

"""An output folder: the saved result, its tables, and a page with its figures."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from refpoints.core import registry
from refpoints.core.defaults import LEFT_OUT
from refpoints.core.files import PAGE_FILE, RESULT_FILE, PathLike, write_files
from refpoints.core.result import Result
from refpoints.core.storage import encode
from refpoints.core.tables.write import to_csv
from refpoints.reporting.closing import close
from refpoints.reporting.manifest import LIST_FILE, EarlierOutput
from refpoints.reporting.page import Page, file_stem


def write_report(result: Result, folder: PathLike, *, parts: Mapping[str, Result] | None = None) -> Path:
    """Write a result's page, figures, tables and saved file, as `--out` does: all of them or none.

    Args:
        result: The result of any analysis.
        folder: Where to write. It is made if need be.
        parts: Further results, by name. Each becomes a section of the page, and a subfolder of its own.

    Returns:
        The page's path.

    Examples:
        >>> import refpoints
        >>> refpoints.write_report(refpoints.estimate("SPK", draws=100), "out").name
        'report.html'
    """
    page = Page(parts)
    files = _describe(result, page, alert=not parts)
    for name, part in (parts or {}).items():
        with page.part():
            files |= {f"{file_stem(name)}/{file}": content for file, content in _describe(part, page).items()}
    _add_warnings(result, page)
    close(result, parts or {}, page)
    seed = "" if result.seed is None else f", seed {result.seed}"
    html = page.render(footer=f"shark-refpoints {result.version}{seed}. {RESULT_FILE} records the inputs and settings.")
    files[PAGE_FILE] = html.encode()
    earlier = EarlierOutput.of(folder)
    earlier.check(result.analysis, files)
    write_files(folder, files | {LIST_FILE: earlier.listing(result.analysis, files)})
    earlier.remove_outdated(files)
    return Path(folder) / PAGE_FILE


def _add_warnings(result: Result, page: Page) -> None:
    if "left out" in result.tables:
        page.heading("Left out")
        page.table(result.tables["left out"])
    routine = set(result.notes)
    if decisive := [warning for warning in result.warnings if warning not in routine]:
        page.heading("Warnings")
        page.bullets(decisive)
    if routine:
        page.heading("Routine notes")
        page.bullets(warning for warning in result.warnings if warning in routine)


def _describe(result: Result, page: Page, *, alert: bool = True) -> dict[str, bytes]:
    """Add a result to the page, and return the files that go with it."""
    page.files = {}
    if alert and not result.converged:
        page.alert_after_title("This analysis did not converge. Do not base advice on its figures; see the warnings.")
    if left_out := result.diagnostics.get(LEFT_OUT):
        page.alert_after_title(
            f"Stocks left out for a fault: {len(left_out):,}. The section Left out gives the causes."
        )
    registry.view(result.analysis).describe(result, page)
    if read := result.inputs.get("read"):
        page.heading("What was read")
        for table in read:
            page.table(pd.DataFrame(table["columns"]), f"{table['table']}: {table['summary']}")
            if dropped := table.get("dropped"):
                page.bullets(f"Left out: {row}" for row in dropped)
    tables = {"summary": result.rows, **result.tables}
    # The byte-order mark makes Excel read accented names correctly.
    files = {f"{file_stem(name)}.csv": to_csv(table).encode("utf-8-sig") for name, table in tables.items()}
    return files | page.files | {RESULT_FILE: encode(vars(result))}

"""An output folder: the saved result, its tables, and a page with its figures."""

from collections.abc import Mapping
from pathlib import Path

from refpoints.core import registry
from refpoints.core.files import PAGE_FILE, RESULT_FILE, PathLike, write_files
from refpoints.core.result import Result
from refpoints.core.storage import encode
from refpoints.core.tables.write import to_csv
from refpoints.reporting.manifest import LIST_FILE, EarlierOutput
from refpoints.reporting.page import Page, file_stem


def write_report(result: Result, folder: PathLike, *, parts: Mapping[str, Result] | None = None) -> Path:
    """Write everything or nothing, and return the page's path.

    Each of `parts` becomes a section of the page, and a subfolder with its own saved result and tables.
    """
    page = Page()
    files = _describe(result, page, alert=not parts)
    for name, part in (parts or {}).items():
        with page.part():
            files |= {f"{file_stem(name)}/{file}": content for file, content in _describe(part, page).items()}
    if result.warnings:
        page.heading("Warnings")
        page.bullets(result.warnings)
    seed = "" if result.seed is None else f", seed {result.seed}"
    html = page.render(footer=f"shark-refpoints {result.version}{seed}. {RESULT_FILE} records the inputs and settings.")
    files[PAGE_FILE] = html.encode()
    earlier = EarlierOutput.of(folder)
    earlier.check(result.analysis, files)
    write_files(folder, files | {LIST_FILE: earlier.listing(result.analysis, files)})
    earlier.remove_outdated(files)
    return Path(folder) / PAGE_FILE


def _describe(result: Result, page: Page, *, alert: bool = True) -> dict[str, bytes]:
    """Add a result to the page, and return the files that go with it."""
    page.files = {}
    if alert and not result.converged:
        page.alert_after_title("This analysis did not converge. Do not base advice on its figures; see the warnings.")
    registry.view(result.analysis).describe(result, page)
    tables = {"summary": result.rows, **result.tables}
    # The byte-order mark makes Excel read accented names correctly.
    files = {f"{file_stem(name)}.csv": to_csv(table).encode("utf-8-sig") for name, table in tables.items()}
    return files | page.files | {RESULT_FILE: encode(vars(result))}

"""A self-contained HTML page, built block by block. All text is escaped."""

import base64
import hashlib
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import TYPE_CHECKING

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from refpoints.core.tables.write import display_column, plain_rows
from refpoints.reporting import shading
from refpoints.reporting.waiting import doing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from refpoints.core.result import Result

_MAX_ROWS_SHOWN, _MAX_ROWS_SEARCHED = 500, 5_000
_FEW_ROWS = 30
_SUBSCRIPTED = re.compile(r"\b(F|B|SB|SPR)_(msm|lim|crash|precautionary|msy|MSY|MER|0)\b")


def file_stem(name: str) -> str:
    """A name that is safe as a file's on any system."""
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:80] or "item"


def _notation(text: object) -> Markup:
    return Markup(_SUBSCRIPTED.sub(r"\1<sub>\2</sub>", str(escape(text))))


def _least_width(headings: Iterable[object], rows: Sequence[Sequence[str]]) -> int:
    """Of a table, in ems, with its lines broken at every space. Print has no scrolling, so the type is set by this."""
    letters = 0.0
    for heading, *cells in zip(map(str, headings), *rows, strict=True):
        # The page keeps short cells on one line, and may break a long one anywhere.
        words = [word for cell in cells for word in ([cell] if len(cell) < 15 else cell.split())]
        letters += max(1.1 * max(map(len, heading.split()), default=0), min(max(map(len, words), default=0), 30)) + 1.5
    return max(round(0.6 * letters), 1)


class Page:
    """A view's `describe` adds to a page without knowing whether it is the whole page or one part."""

    def __init__(self, parts: "Mapping[str, Result] | None" = None) -> None:
        self.parts = parts or {}
        """The results that follow the page's opening, which may borrow a figure from them."""
        self.files: dict[str, bytes] = {}
        """What to write beside the page, by file name."""
        self._title = ""
        self._pending_alert = ""
        self._blocks: list[dict[str, object]] = []
        self._depth = 0

    def title(self, text: str) -> None:
        """The page's title or, within `part`, the part's heading."""
        if self._depth:
            self._blocks.append({"kind": "heading", "text": text, "level": self._depth + 1})
        else:
            self._title = text
        if self._pending_alert:
            self.alert(self._pending_alert)
            self._pending_alert = ""

    def alert_after_title(self, text: str) -> None:
        self._pending_alert = f"{self._pending_alert} {text}".strip()

    @contextmanager
    def part(self) -> Iterator[None]:
        """Within this, titles and headings are one level lower."""
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    def heading(self, text: str) -> None:
        self._blocks.append({"kind": "heading", "text": text, "level": self._depth + 2})

    def lead(self, text: str) -> None:
        """The finding, in a plain sentence or two."""
        self._blocks.append({"kind": "text", "text": text, "style": "lead"})

    def alert(self, text: str) -> None:
        self._blocks.append({"kind": "text", "text": text, "style": "alert"})

    def paragraph(self, text: str) -> None:
        self._blocks.append({"kind": "text", "text": text, "style": "plain"})

    def bullets(self, items: Iterable[str]) -> None:
        self._blocks.append({"kind": "bullets", "lines": list(items)})

    def references(self, items: Iterable[str]) -> None:
        self._blocks.append({"kind": "references", "lines": list(items)})

    def code(self, text: str) -> None:
        self._blocks.append({"kind": "code", "text": text})

    def table(self, frame: pd.DataFrame, caption: str = "", *, searchable: bool = False) -> None:
        """A table, without the columns that are empty throughout. A `searchable` one can also be sorted."""
        if len(frame) > (most := _MAX_ROWS_SEARCHED if searchable else _MAX_ROWS_SHOWN):
            caption += f" The first {most:,} of {len(frame):,} rows; the files beside this page hold all."
            frame = frame.head(most)
        if len(frame):
            frame = frame.loc[:, (frame.astype(object).where(frame.notna(), "") != "").any()]
        rows = plain_rows(frame)
        numeric = [all(row[at] is None or isinstance(row[at], Real) for row in rows) for at in range(frame.shape[1])]
        cells = list(zip(*(display_column(column) for column in zip(*rows, strict=True)), strict=True))
        self._blocks.append(
            {"kind": "table", "columns": list(frame.columns), "rows": cells, "numeric": numeric, "caption": caption}
            | {"searchable": searchable, "least_width": _least_width(frame.columns, cells)}
        )

    def chances(self, frame: pd.DataFrame, caption: str, *, marked: str = "") -> None:
        """A shaded table, whose first column names its rows and whose others are probabilities.

        The row called `marked` is in bold.
        """
        rows = [
            (name, [(shading.percent(value), shading.shade(value)) for value in values])
            for name, *values in plain_rows(frame)
        ]
        self._blocks.append(
            {"kind": "chances", "columns": list(frame.columns), "rows": rows, "caption": caption, "marked": marked}
            | {"key": shading.key(), "least_width": 12 + 3 * (frame.shape[1] - 1)}
        )

    def table_of_stocks(self, frame: pd.DataFrame, caption: str = "") -> None:
        """A table with a row for each stock, which is searchable if it is long."""
        self.table(frame, caption, searchable=len(frame) > _FEW_ROWS)

    def figure(self, figure: "Figure", name: str, caption: str) -> None:
        """Embed a figure, and keep it as `name`.png beside the page."""
        stem, buffer = self._new_stem(name), io.BytesIO()
        doing(f"Drawing {stem}")
        figure.savefig(buffer, format="png", dpi=150, metadata={"Software": None})
        self.files[f"{stem}.png"] = buffer.getvalue()
        data, width = base64.b64encode(buffer.getvalue()).decode(), round(figure.get_figwidth() * 100)
        self._blocks.append({"kind": "figure", "data": data, "caption": caption, "width": width})

    def _new_stem(self, name: str) -> str:
        stem = unique = file_stem(name)
        number = 1
        while f"{unique}.png" in self.files:
            number += 1
            unique = f"{stem}-{number}"
        self.files[f"{unique}.png"] = b""
        return unique

    def render(self, footer: str = "") -> str:
        loader = jinja2.PackageLoader("refpoints.reporting")
        environment = jinja2.Environment(loader=loader, autoescape=True)
        environment.filters["notation"] = _notation
        if self._pending_alert:
            self._blocks.insert(0, {"kind": "text", "text": self._pending_alert, "style": "alert"})
        # The page's policy allows this one script, by its hash, so no text in a table can ever run.
        wanted = any(block.get("searchable") for block in self._blocks)
        script = loader.get_source(environment, "tables.js")[0].replace("\r\n", "\n") if wanted else ""
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        return environment.get_template("page.html").render(
            title=self._title, blocks=self._blocks, footer=footer, script=Markup(script), script_hash=digest
        )

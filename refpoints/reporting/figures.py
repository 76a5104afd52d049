"""A page's figures as SVG and PDF, at the size that they will be printed."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from refpoints.core import registry
from refpoints.core.defaults import FIGURE_WIDTH
from refpoints.core.errors import InputError, check_between, suggest
from refpoints.core.files import RESULT_FILE, PathLike, write_files
from refpoints.core.result import Result, load
from refpoints.reporting.manifest import LIST_FILE, EarlierOutput
from refpoints.reporting.page import Page
from refpoints.reporting.waiting import doing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Without a date or random names inside them, the same result gives the same files.
_METADATA: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_FILE_SETTINGS = {"svg.hashsalt": "refpoints", "pdf.fonttype": 42}
_TEXT_SCALE, _SMALLEST_TEXT = 0.8, 7.0
"""Text of 10 points on the screen is 8 in print, and none is under 7."""
_CM_PER_INCH = 2.54
_CAPTIONS = "captions.txt"


def write_figures(
    result: Result | PathLike,
    folder: PathLike | None = None,
    *,
    formats: str | Sequence[str] = ("svg", "pdf"),
    width: float = FIGURE_WIDTH,
) -> list[Path]:
    """Write every figure of a result's page for print, and their captions. Nothing is fitted again.

    Args:
        result: A result, its saved file, or the folder that holds it. A stock report's folder gives the figures of all
            its analyses.
        folder: Where to write. By default, beside the saved result.
        formats: "svg", "pdf" or both.
        width: Of each figure (cm), from 12 to 30. Text is 7 to 10 points at that width.

    Returns:
        The files written.

    Examples:
        >>> import refpoints
        >>> result = refpoints.steepness(draws=500)
        >>> [file.name for file in refpoints.write_figures(result, "paper", formats="pdf")]
        ['steepness.pdf', 'captions.txt']
    """
    kinds = [kind.strip().lower() for kind in (formats.split(",") if isinstance(formats, str) else formats)]
    for kind in kinds or [""]:
        if kind not in _METADATA:
            raise InputError(f'figures cannot be written as "{kind}". {suggest(kind, _METADATA)}')
    check_between("the width in cm", width, 12, 30)
    parts: dict[str, Result] = {}
    if not isinstance(result, Result):
        source, result = Path(result), load(result)
        parts = _parts_in(source) if source.is_dir() else {}
        folder = folder or (source if source.is_dir() else source.parent)
    if folder is None:
        raise InputError("this result is not saved, so there is no folder to write beside. Give one.")
    files = _drawn(result, kinds, width, {name.replace("-", "_"): part for name, part in parts.items()})
    for name, part in parts.items():
        files |= {f"{name}/{file}": content for file, content in _drawn(part, kinds, width).items()}
    if not files:
        raise InputError(f'this result of "{result.analysis}" has no figures.')
    earlier = EarlierOutput.of(folder)
    earlier.check(earlier.analysis, files)
    write_files(folder, files | {LIST_FILE: earlier.extended(files)})
    return [Path(folder) / name for name in files]


def _parts_in(folder: Path) -> dict[str, Result]:
    """The results that were written in subfolders, as sections of the folder's page."""
    paths = map(PurePosixPath, EarlierOutput.of(folder).digests)
    names = [path.parts[0] for path in paths if path.parts[1:] == (RESULT_FILE,) and path.parts[0] not in ("..", "/")]
    return {name: load(folder / name) for name in names if (folder / name / RESULT_FILE).is_file()}


def _drawn(
    result: Result, kinds: Sequence[str], width: float, parts: Mapping[str, Result] | None = None
) -> dict[str, bytes]:
    page = _PrintedFigures(parts, kinds, width)
    registry.view(result.analysis).describe(result, page)
    return page.drawn | ({_CAPTIONS: "\n".join(page.captions).encode()} if page.drawn else {})


class _PrintedFigures(Page):
    """Keeps only the figures of what a view describes."""

    def __init__(self, parts: Mapping[str, Result] | None, kinds: Sequence[str], width: float) -> None:
        super().__init__(parts)
        self._kinds, self._width = kinds, width
        self.drawn: dict[str, bytes] = {}
        self.captions: list[str] = []

    def figure(self, figure: "Figure", name: str, caption: str) -> None:
        import matplotlib

        stem = self._new_stem(name)
        doing(f"Drawing {stem}")
        self.captions.append(f"{stem}: {caption}\n")
        fit_to_print(figure, self._width)
        for kind in self._kinds:
            buffer = io.BytesIO()
            with matplotlib.rc_context(_FILE_SETTINGS):  # type: ignore[arg-type]
                figure.savefig(buffer, format=kind, dpi=300, metadata=_METADATA[kind])
            self.drawn[f"{stem}.{kind}"] = buffer.getvalue()


def fit_to_print(figure: "Figure", width: float) -> None:
    """Lay a figure out again at a width in cm, with text of a size for print."""
    from matplotlib.text import Text

    inches = width / _CM_PER_INCH
    # Rows of labels need the room that their text takes, however narrow the figure is.
    figure.set_size_inches(inches, figure.get_figheight() * min(max(inches / figure.get_figwidth(), _TEXT_SCALE), 1))
    sizes = {text: max(float(text.get_fontsize()) * _TEXT_SCALE, _SMALLEST_TEXT) for text in figure.findobj(Text)}
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            # Ticks are made anew for the new size, from these settings.
            axis.set_tick_params(which="both", labelsize=sizes.get(axis.majorTicks[0].label1, 10 * _TEXT_SCALE))
    for text, size in sizes.items():
        text.set_fontsize(size)

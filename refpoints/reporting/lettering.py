"""Names in figures: short enough for their place, and in a font that has their letters."""

import io
import logging
import textwrap
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_LETTER_WIDTH = 0.58
"""Of an average Latin letter, as a share of the font's size."""


def width(text: str) -> int:
    """In Latin letters. Chinese, Japanese and Korean ones take two."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def shortened(text: str, most: int) -> str:
    """Without its middle, since long names often differ only at their ends."""
    if width(text[: most + 1]) <= most:
        return text
    start, end = text[:most], text[-most:]
    while width(start) > most * 3 // 5:
        start = start[:-1]
    while width(start) + width(end) >= most:
        end = end[1:]
    return f"{start.rstrip()}…{end.lstrip()}"


class LetteredFigure(Figure):
    """Sees to its text as it is drawn, so that no plot has to."""

    def draw(self, renderer: RendererBase) -> None:
        for axes in self.axes:
            self._wrap_titles(axes)
        # Asking for the ticks' labels is what fills them in.
        ticks = [label for axes in self.axes for axis in (axes.xaxis, axes.yaxis) for label in axis.get_ticklabels()]
        texts = [*ticks, *self.findobj(Text)]
        letters = {letter for text in texts for letter in text.get_text() if not letter.isascii()}
        if families := _families_for(frozenset(letters)):
            for text in texts:
                text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """Without this, a notebook shows a figure only once pyplot has drawn something, and we never use pyplot."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()

    def _wrap_titles(self, axes: Axes) -> None:
        place = axes.get_subplotspec()
        share = len(place.colspan) / place.get_gridspec().ncols if place else 1
        for title in axes.get_children():
            if (
                isinstance(title, Text)
                and title.get_text()
                and title.get_text() in (axes.get_title("left"), axes.get_title())
            ):
                room = int((self.get_figwidth() * share - 0.7) * 72 / (_LETTER_WIDTH * float(title.get_fontsize())))
                text = title.get_text()
                if width(text) > room > 0 and "\n" not in text and "$" not in text.replace(r"\$", ""):
                    title.set_text(textwrap.fill(text, max(room * len(text) // width(text), 1)))


@cache
def _families_for(letters: frozenset[str]) -> tuple[str, ...]:
    """The installed fonts to add for the letters that the usual one lacks."""
    missing = _lacking(font_manager.findfont(font_manager.FontProperties()), letters)
    families = []
    for path in _font_files() if missing else ():
        # Some files hold only pictures, or are damaged.
        with suppress(OSError, RuntimeError, ValueError):
            if (left := _lacking(path, missing)) != missing and "Last Resort" not in FT2Font(path).family_name:
                font_manager.fontManager.addfont(path)
                families.append(FT2Font(path).family_name)
                missing = left
        if not missing:
            break
    if missing:
        _warn_once()
    return tuple(families)


def _lacking(path: str, letters: frozenset[str]) -> frozenset[str]:
    font = FT2Font(str(path))
    return frozenset(letter for letter in letters if letter.isprintable() and not font.get_char_index(ord(letter)))


def _font_files() -> Iterator[str]:
    """Upright fonts without serifs come first. Matplotlib's own list misses fonts installed after it was made."""
    paths = {*font_manager.findSystemFonts(), *(str(font.fname) for font in font_manager.fontManager.ttflist)}
    unwanted = ("bold", "italic", "oblique", "light", "thin", "black", "mono", "serif", "emoji")
    yield from sorted(paths, key=lambda path: (sum(word in path.lower() for word in unwanted), path))


@cache
def _warn_once() -> None:
    logging.getLogger("refpoints").warning(
        "Warning: no installed font has the letters of some names, so the figures show boxes for them. "
        "Install a font for their script, such as Noto Sans."
    )

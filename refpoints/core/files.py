"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

from refpoints.core.errors import InputError, nearest

PathLike: TypeAlias = str | os.PathLike[str]

RESULT_FILE, PAGE_FILE = "result.nc", "report.html"
"""The result and its page in an output folder."""

TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def file_name(source: object) -> str | None:
    """None for what was given in memory."""
    return str(source) if isinstance(source, str | os.PathLike) else None


def read_bytes(path: PathLike, max_bytes: int) -> bytes:
    path = Path(path)
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > max_bytes:
                raise too_large(str(path), max_bytes)
            content = file.read(max_bytes + 1)
    except FileNotFoundError:
        beside = [item.name for item in path.parent.iterdir()] if path.parent.is_dir() else []
        match = nearest(path.name, beside)
        raise InputError(f"{path}: there is no such file." + (f' Did you mean "{match}"?' if match else "")) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if len(content) > max_bytes:
        raise too_large(str(path), max_bytes)
    return content


def too_large(name: str, max_bytes: int) -> InputError:
    return InputError(f"{name}: larger than the limit of {max_bytes // 2**20} MB. Split it, or keep only what is used.")


def detect_encoding(content: bytes, name: str) -> tuple[str, str | None]:
    """The encoding that decodes `content`, and a note for the user if it is a guess."""
    marked = next((encoding for mark, encoding in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    head = content[:4096]
    if head[:4] in TIFF_SIGNATURES:
        raise InputError(f"{name}: this is a TIFF, and not text. A GeoTIFF can serve only as a species' distribution.")
    if marked is None and b"\0" in head:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        if head.count(0) < len(head) // 4:
            raise InputError(f"{name}: this is not a text file. Save it as UTF-8 text.")
    if marked:
        if not _decodes(content, marked):
            raise InputError(f"{name}: this is not valid {marked} text. Save it again as UTF-8.")
        return marked, None
    if content.isascii() or _decodes(content, "utf-8"):
        return "utf-8", None
    text = content.decode("utf-8", "replace")
    if sum(not letter.isascii() for letter in text[: 2**20]) > 3 * text.count("\ufffd"):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(f"{name}, line {line}: this line is in another encoding than the rest. Type it again.")
    guess = _legacy_encoding(content)
    return guess, f"{name} is not UTF-8 and was read as {guess}. If names look wrong, save it as UTF-8."


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _legacy_encoding(content: bytes) -> str:
    # Detection is unreliable on a few accented letters, where Western Windows is by far the likeliest source.
    sample = b"\n".join(line for line in content[: 2**20].splitlines() if not line.isascii())
    runs = sum(a > 127 and b > 127 for a, b in pairwise(sample[:20_000]))
    if runs >= 4:
        from charset_normalizer import from_bytes

        best = from_bytes(sample).best()
        if best and _decodes(content, best.encoding) and b"1,\n".decode(best.encoding, "replace") == "1,\n":
            return best.encoding
    return "cp1252" if _decodes(content, "cp1252") else "latin-1"


def decoded(content: bytes, encoding: str) -> str:
    """Text with "\\n" line ends."""
    return content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: PathLike, max_bytes: int) -> str:
    """A text file in any usual encoding."""
    content = read_bytes(path, max_bytes)
    return decoded(content, detect_encoding(content, str(path))[0])


@contextmanager
def staged_folder(folder: PathLike) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only once all of them are written.

    An error, Ctrl-C or a full disk leaves what was in `folder` as it was.
    """
    folder = Path(folder)
    stage = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        yield stage
        written = sorted(path for path in stage.rglob("*") if path.is_file())
        for path in written:
            # Some file systems report a full disk only when the data are flushed.
            with path.open("rb+") as file:
                os.fsync(file.fileno())
            (folder / path.relative_to(stage)).parent.mkdir(parents=True, exist_ok=True)
        for path in written:
            path.replace(folder / path.relative_to(stage))
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror or error}). Choose another place.") from None
    finally:
        if stage:
            shutil.rmtree(stage, ignore_errors=True)


def cache_folder() -> Path:
    """Where work is kept between runs. Anything in it can be deleted, and it may not be writable."""
    import platformdirs

    return Path(os.environ.get("REFPOINTS_CACHE") or platformdirs.user_cache_dir("shark-refpoints"))


def write_files(folder: PathLike, files: Mapping[str, bytes]) -> None:
    """Replace all of these files, or none."""
    with staged_folder(folder) as stage:
        for name, content in files.items():
            (stage / name).parent.mkdir(parents=True, exist_ok=True)
            (stage / name).write_bytes(content)


def write_new_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """As `write_files`, but never over a file that differs."""
    for name, content in files.items():
        if (folder / name).is_file() and (folder / name).read_bytes() != content:
            raise InputError(f"{folder / name} already exists and would be lost. Choose another folder.")
    write_files(folder, files)


def write_file(path: PathLike, content: str | bytes) -> Path:
    """Replace one file atomically."""
    path = Path(path)
    with staged_folder(path.parent) as stage:
        (stage / path.name).write_bytes(content.encode() if isinstance(content, str) else content)
    return path

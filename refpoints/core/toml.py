"""TOML files, with a format version."""

import re
import tomllib
from collections.abc import Iterator, Mapping

from refpoints.core.errors import InputError
from refpoints.core.files import PathLike, decoded, detect_encoding, read_bytes
from refpoints.core.types import Content, Record

SETTINGS_FORMAT_VERSION = 1
_MAX_BYTES = 10 * 2**20
_ESCAPES = str.maketrans({"\t": r"\t", "\n": r"\n", "\r": r"\r", "\b": r"\b", "\f": r"\f"})


def read_toml(path: PathLike) -> Record:
    """A settings file without its `format_version`, which is 1 where it is left out."""
    raw = read_bytes(path, _MAX_BYTES)
    encoding, guessed = detect_encoding(raw, str(path))
    text = decoded(raw, encoding)
    try:
        content = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML{_fault(str(error), text)}") from None
    if "\\" in text:
        content = {key: _with_paths_mended(value, text) for key, value in content.items()}
    version = content.pop("format_version", 1)
    if version != SETTINGS_FORMAT_VERSION:
        is_later = isinstance(version, int) and version > SETTINGS_FORMAT_VERSION
        mend = "Upgrade shark-refpoints." if is_later else "Write that number, without quotes."
        raise InputError(
            f"{path}: format_version is {version!r}, and this release reads {SETTINGS_FORMAT_VERSION}. {mend}"
        )
    # Settings carry no warnings, and a guess at another script's code page is often wrong.
    if guessed and encoding != "cp1252" and not str(content).isascii():
        raise InputError(f"{path}: this is not UTF-8, so its names could be misread. Save it as UTF-8.")
    return content


def _fault(message: str, text: str) -> str:
    """The line that the parser stopped at, and the likely cause in the user's terms."""
    found, lines = re.search(r"line (\d+)", message), text.split("\n")
    line = lines[int(found[1]) - 1].strip() if found else ""
    place = f" at line {found[1]}, `{line[:80]}`" if found else ""
    if re.search("overwrite|twice|redefine|[Dd]uplicate", message):
        return f"{place}: this key or section is given twice. Keep one."
    if "\\" in line:
        return f"{place}. Write Windows paths with / or within single quotes."
    if not found:
        return ": it ends inside a bracket or a quotation, or has too many brackets within each other. Close each one."
    return f"{place}. Write key = value, with text in straight quotes, a decimal point, and every bracket closed."


def _with_paths_mended(value: object, text: str) -> object:
    r"""In "data\total.csv", TOML reads \t as a tab. No file's name holds one, so it is a folder and a t."""
    if isinstance(value, dict):
        return {key: _with_paths_mended(item, text) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_paths_mended(item, text) for item in value]
    if isinstance(value, str) and not value.isprintable() and re.search(r"\.[A-Za-z]\w{1,6}$", value):
        typed = value.translate(_ESCAPES)
        return typed.replace("\\", "/") if f'"{typed}"' in text else value
    return value


def to_toml(content: Content) -> str:
    import tomli_w

    return tomli_w.dumps({"format_version": SETTINGS_FORMAT_VERSION, **content})


def flattened(changes: Content) -> dict[str, object]:
    """TOML reads `growth.female.k = 0.1` as nested tables, which must not replace the rest of `growth`."""

    def leaves(key: str, value: object, whole: bool) -> Iterator[tuple[str, object]]:
        if not isinstance(value, Mapping) or not value or whole or "dist" in value:
            yield key, None if isinstance(value, Mapping) and not value else value
        else:
            for name, item in value.items():
                yield from leaves(f"{key}.{name}", item, False)

    return dict(leaf for key, value in changes.items() for leaf in leaves(key, value, "." in key))

"""TOML files, with a format version."""

import tomllib
from collections.abc import Iterator, Mapping

from refpoints.core.errors import InputError
from refpoints.core.files import PathLike, decoded, detect_encoding, read_bytes
from refpoints.core.types import Content, Record

SETTINGS_FORMAT_VERSION = 1
_MAX_BYTES = 10 * 2**20


def read_toml(path: PathLike) -> Record:
    """A settings file without its `format_version`, which is 1 where it is left out."""
    raw = read_bytes(path, _MAX_BYTES)
    encoding, guessed = detect_encoding(raw, str(path))
    text = decoded(raw, encoding)
    try:
        content = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "Put text in straight quotes, and use a decimal point."
        if "\\" in text:
            hint += " Write Windows paths with / or within single quotes."
        raise InputError(f"{path}: not valid TOML: {error}. {hint}") from None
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

"""The shipped examples: a folder each, whose README's first line says what it is."""

from pathlib import Path

from refpoints.core.errors import InputError, suggest
from refpoints.core.files import PathLike, write_new_files

_PACKAGE = Path(__file__).parents[1]
# They sit beside the packages in a checkout, and within this one in a wheel.
_FOLDER = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "examples"


def list_examples() -> dict[str, str]:
    """The examples that come with the package.

    Returns:
        What each shows, by its name.

    Examples:
        >>> import refpoints
        >>> "production" in refpoints.list_examples()
        True
    """
    readmes = sorted(_FOLDER.glob("*/README.md"))
    return {path.parent.name: path.read_text(encoding="utf-8").splitlines()[0].lstrip("# ") for path in readmes}


def copy_example(name: str, folder: PathLike) -> list[Path]:
    """Copy an example's files into a folder, never over a file that differs.

    Args:
        name: One of the names from `list_examples`.
        folder: Where to write. It is made if need be.

    Returns:
        The files written.

    Examples:
        >>> import refpoints
        >>> [file.name for file in refpoints.copy_example("catch-curve", "example")]
        ['README.md', 'ages.csv']
    """
    known = list_examples()
    if name.lower() not in known:
        raise InputError(f'there is no example "{name}". {suggest(name, known)}')
    source, folder = _FOLDER / name.lower(), Path(folder)
    found = (path.relative_to(source) for path in source.rglob("*") if path.is_file())
    # pip compiles an example's scripts when it installs them.
    files = sorted(file for file in found if "__pycache__" not in file.parts)
    write_new_files(folder, {str(file): (source / file).read_bytes() for file in files})
    return [folder / file for file in files]

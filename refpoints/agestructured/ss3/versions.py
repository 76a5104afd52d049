"""Which release of Stock Synthesis a model is for. A few options have changed their meaning between releases."""

import re
from typing import TypeAlias

Version: TypeAlias = tuple[int, ...]
"""Empty if the files do not say. The letter of a release before 3.30 is its third number, with A as 1."""

_HEADER = re.compile(r"#V3\.(?:30((?:\.\d{1,3}){1,2})|(2\d)([A-Za-z]))", re.ASCII)

EXACT_DIRICHLET = (3, 30, 17)
LANDED_EQUILIBRIUM_CATCH = (3, 30, 22)
MEAN_RECRUITMENT_MOVES_DEVIATIONS = (3, 30, 22)
BIAS_CORRECTED_INDEX = (3, 30, 22, 1)
UNLISTED_FLEETS_ARE_HYBRID = (3, 30, 23)
CORRECT_RETENTION_AT_AGE = MEAN_RECRUITMENT_IS_USED = (3, 30, 24)
NEW_LAYOUT = (3, 30, 24)
"""It renamed a heading of the par file and added a line to the starter file, which gives away an older stamp."""
EXACT_EQUILIBRIUM = PROTECTION_LEVEL = (3, 30, 24, 2)
ZERO_DECAY_IS_NONE = LATEST = (3, 30, 25)
LASTING_BALLPARK = (3, 24, 21)


def named_in(first_line: str) -> Version:
    """The converter from 3.24 stamps files too, but it says nothing of the release that will run them."""
    header = _HEADER.match(first_line)
    if not header or re.search(r"[-_]tran", first_line):
        return ()
    if header[1]:
        return (3, 30, *map(int, header[1][1:].split(".")))
    return (3, int(header[2]), ord(header[3].upper()) - ord("A") + 1)


def label(version: Version) -> str:
    if version and version < (3, 30):
        return f"3.{version[1]}{chr(ord('A') + version[2] - 1)}"
    return ".".join(map(str, version))

"""A par file: every parameter's value, under headings such as "# MGparm[1]:"."""

import re
from collections import deque
from pathlib import Path

from refpoints.agestructured.ss3.tokens import MAX_BYTES, Place, to_number, unpacked_text

_HEADING = re.compile(r"#\s*(\w+)(\[\d+\])?\s*:\s*")
_NOT_OURS = ("dummy_parm", "checksum999", "Fcast_impl_error", "F_rate")
"""From 3.30.23, F method 4 lists an F for every catch, though the hybrid method uses none."""


class Par:
    """Values are handed out in order, as the control file asks for them."""

    def __init__(self, path: Path) -> None:
        self._sections: dict[str, deque[tuple[float, Place]]] = {}
        self._end = Place(str(path), 1)
        self.is_recent = False
        section = None
        for number, line in enumerate(unpacked_text(path, MAX_BYTES).split("\n"), 1):
            place = Place(str(path), number)
            if heading := _HEADING.fullmatch(line.strip()):
                section = self._sections.setdefault(heading[1].replace("SRparm", "SR_parm"), deque())
                self.is_recent |= heading[1] == "SRparm"
            for word in line.partition("#")[0].split():
                if section is None:
                    raise place.error('this is not a par file, where values follow headings such as "# MGparm[1]:".')
                section.append((to_number(word, "a parameter's value", place), place))
                self._end = place

    def take(self, section: str) -> tuple[float, Place]:
        if not self._sections.get(section):
            raise self._end.error(f"there are too few values under {section}. Is this the par file of another model?")
        return self._sections[section].popleft()

    def discard(self, section: str) -> None:
        self._sections.pop(section, None)

    def finish(self) -> None:
        for section, values in self._sections.items():
            if values and section not in _NOT_OURS:
                raise values[0][1].error(f"there are too many values under {section}. Is it for another model?")

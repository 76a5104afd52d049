"""Links each citation, such as "Then et al. (2015)", to its entry in the bibliography."""

import re
from functools import cache
from pathlib import Path

_NAME = r"[A-Z][A-Za-zã]+"
_YEAR = r"(?:19|20)\d\d[ab]?"
_SKIPPED = r"^```.*?^```|^#[^\n]*|`[^`]*`|\[[^\]\[]*\]\([^)]*\)"
CITATION = re.compile(
    rf"{_SKIPPED}|\b(?P<author>{_NAME})(?P<others>\s+et\s+al\.|\s+&\s+{_NAME})?\s+(?P<open>\()?(?P<year>{_YEAR})\b"
    r"(?(open)\)?)",
    re.MULTILINE | re.DOTALL,
)


@cache
def entries() -> frozenset[str]:
    text = (Path(__file__).parents[1] / "bibliography.md").read_text(encoding="utf-8")
    return frozenset(re.findall(r"^\{ #([\w-]+) \}$", text, re.MULTILINE))


def key(found: re.Match[str]) -> str:
    return f"{found['author']}-{found['year']}".lower().replace("ã", "a")


def linked(markdown: str, root: str) -> str:
    def link(found: re.Match[str]) -> str:
        is_listed = found["author"] and key(found) in entries()
        return f"[{found[0]}]({root}bibliography.md#{key(found)})" if is_listed else found[0]

    return CITATION.sub(link, markdown)

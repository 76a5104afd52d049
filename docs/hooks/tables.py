"""The table that the references of commands and of settings share."""

import html
import re
from collections.abc import Iterable


def plain(text: str) -> str:
    """Text from the code, which Markdown must show as it is, apart from what is between backticks."""
    parts = " ".join(text.split()).split("`")
    parts[::2] = [re.sub(r"[|*$\[\]]", lambda sign: f"&#{ord(sign[0])};", html.escape(part)) for part in parts[::2]]
    return "`".join(parts)


def key_table(heading: str, rows: Iterable[tuple[str, str, str]]) -> str:
    """Each row is a name, its meaning, and a line in small print."""
    lines = [f"| {name} | {meaning}{f' <small>{note}</small>' * bool(note)} |" for name, meaning, note in rows]
    if not lines:
        return ""
    return "\n".join(['<div class="keys" markdown>', "", f"| {heading} | Meaning |", "| - | - |", *lines, "", "</div>"])

"""What MkDocs does to each page: fills in the references from the code, links citations, and sets equations."""

import html
import re
import sys
from pathlib import Path

from latex2mathml.converter import convert

# The references describe the source beside this manual, and not some installed copy.
sys.path.insert(0, str(Path(__file__).parents[2]))

from docs.hooks import api_reference, citations, command_reference, settings_reference

_PICTURE = re.compile(r'<p><img alt="([^"]+)" src="([^"]+)" ?/?></p>')
_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_markdown(markdown: str, page, **_) -> str:
    root = "../" * page.file.src_uri.count("/")
    if "<!-- commands -->" in markdown:
        markdown = markdown.replace("<!-- commands -->", command_reference.written())
    if "<!-- api -->" in markdown:
        markdown = markdown.replace("<!-- api -->", api_reference.written())
    # GitHub needs a bar within a table's code to be escaped, and this Markdown would show the backslash.
    markdown = markdown.replace(r"\|", "|")
    markdown = settings_reference.filled(markdown)
    return markdown if page.file.src_uri == "bibliography.md" else citations.linked(markdown, root)


def on_page_content(content: str, **_) -> str:
    captioned = _PICTURE.sub(
        r'<figure><a href="\2"><img alt="\1" src="\2"></a><figcaption>\1</figcaption></figure>', content
    )
    return _EQUATION.sub(_as_mathml, captioned)


def _as_mathml(found: re.Match[str]) -> str:
    """Browsers draw MathML themselves, so the site needs no script or font for it."""
    is_block = found[1] == "div"
    mathml = convert(html.unescape(found[2]).strip(), display="block" if is_block else "inline")
    if unknown := re.search(r">(\\[A-Za-z]+)<", mathml):
        raise ValueError(f"{unknown[1]} cannot be typeset, in {found[2]}")
    return f'<div class="equation">{mathml}</div>' if is_block else mathml

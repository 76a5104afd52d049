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
_FIGURE = r'<figure><a href="\2"><img alt="\1" src="\2"></a><figcaption>\1</figcaption></figure>'
_FLAG = re.compile(r"<code>(--[\w-]+)</code>")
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
    content = _PICTURE.sub(_FIGURE, content)
    content = _FLAG.sub(r'<code class="flag">\1</code>', content)
    return _EQUATION.sub(_typeset, content)


def _typeset(found: re.Match[str]) -> str:
    """Equations side by side are set one at a time, so that a narrow screen can put them on two lines."""
    latex = html.unescape(found[2])
    if found[1] == "span":
        return _as_mathml(latex, "inline")
    parts = (_as_mathml(part, "block") for part in latex.split(r"\qquad"))
    return f'<div class="equation">{"".join(parts)}</div>'


def _as_mathml(latex: str, display: str) -> str:
    """Browsers draw MathML themselves, so the site needs no script or font for it."""
    spaced = re.sub(r"(?<=[\w}]) (\\(?:ln|exp))\b", r"\\, \1", latex.strip()).replace(r"\ln ", r"\ln\, ")
    mathml = convert(spaced, display=display).replace("<mi>&#x0007E;</mi>", "<mo>∼</mo>")
    if unknown := re.search(r">(\\[A-Za-z]+)<", mathml):
        raise ValueError(f"{unknown[1]} cannot be typeset, in {latex}")
    return mathml

"""How a page ends: its methods, their references, and how to make it again."""

from collections.abc import Mapping

from refpoints.core import registry
from refpoints.core.calls import is_command
from refpoints.core.files import RESULT_FILE
from refpoints.core.result import Result
from refpoints.reporting.page import Page
from refpoints.reporting.references import cited_in


def methods_of(result: Result) -> str:
    """A paragraph for a paper, from the view's `methods`."""
    view = registry.view(result.analysis)
    return " ".join(view.methods(result).split()) if hasattr(view, "methods") else ""


def close(result: Result, parts: Mapping[str, Result], page: Page) -> None:
    paragraphs = [text for text in dict.fromkeys(map(methods_of, (result, *parts.values()))) if text]
    page.heading("Methods")
    for text in paragraphs:
        page.paragraph(text)
    seed = "" if result.seed is None else f", with the random seed {result.seed}"
    page.paragraph(f"The work was done with shark-refpoints {result.version}{seed}.")
    if references := cited_in(" ".join(paragraphs)):
        page.heading("References")
        page.references(references)
    page.heading("To reproduce this")
    if not result.call:
        page.paragraph(f"This result does not record its command. {RESULT_FILE} has its inputs and settings.")
    elif is_command(result.call):
        page.paragraph("Run this from the same folder, with the same input files.")
        page.code(f"{result.call} --out reproduced")
    else:
        page.paragraph("Run this in Python from the same folder, with the same input files.")
        page.code(_script(result.call, writes_page=not parts))


def _script(call: str, *, writes_page: bool) -> str:
    *comments, last = call.split("\n")
    packages = [name for name in ("refpoints", "safe", "species") if name == "refpoints" or f"{name}." in last]
    writing = ["refpoints.write_report(result, 'reproduced')"] * writes_page
    return "\n".join([f"import {', '.join(packages)}", *comments, f"result = {last}", *writing])

"""Each tutorial runs in an empty folder, and prints what its page shows."""

import ast
import re
import runpy
import shlex
from pathlib import Path

import pandas as pd
import pytest

TUTORIALS = Path(__file__).parents[1] / "docs" / "tutorials"
BLOCK = re.compile(r"^```(sh|python|text|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"\d(?:[\d,]*\d)?(?:\.\d+)?")
# Another processor takes other steps in MCMC. With an effective sample size of 2,000, the standard error is about 1%
# for a quantile and 1 point for a percentage. The other pages' draws are the same everywhere.
SAMPLED_SHARE, SAMPLED_POINTS = 0.08, 5


def value(number):
    return float(number.replace(",", ""))


def last_place(number):
    return 10.0 ** -len(number.partition(".")[2])


def agrees(shown, printed, is_sampled):
    if re.fullmatch(r"20\d\d", shown):
        return shown == printed
    if not is_sampled:
        return value(printed) == pytest.approx(value(shown), rel=0.005, abs=1.01 * last_place(shown))
    is_percentage = re.fullmatch(r"\d\d?", shown)
    return value(printed) == pytest.approx(value(shown), rel=SAMPLED_SHARE, abs=SAMPLED_POINTS if is_percentage else 0)


def is_in(excerpt, printed, is_sampled=False):
    """The same words, however they are spaced, and nearly the same numbers."""
    excerpt, printed = " ".join(excerpt.split()), " ".join(printed.split())
    if is_sampled:
        # Other draws can turn a chance of 99 into ">99".
        printed = re.sub(r"(?<= )[<>](?=\d)", "", printed)
    pattern = f"({NUMBER.pattern})".join(map(re.escape, NUMBER.split(excerpt)))
    return any(
        all(agrees(*pair, is_sampled) for pair in zip(NUMBER.findall(excerpt), found.groups(), strict=True))
        for found in re.finditer(rf"(?<![\d.,])(?={pattern})", printed)
    )


def run_cell(code, names):
    """As a notebook does, which shows the value of the last line."""
    *statements, last = ast.parse(code).body
    is_shown = isinstance(last, ast.Expr)
    exec(compile(ast.Module(statements if is_shown else [*statements, last], []), "cell", "exec"), names)
    shown = eval(ast.unparse(last), names) if is_shown else None
    if isinstance(shown, pd.DataFrame):
        print(shown.to_string())
    elif shown is not None:
        assert shown._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("page", sorted(TUTORIALS.glob("*.md")), ids=lambda page: page.stem)
def test_a_tutorial_prints_what_it_shows(page, run, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    names, printed, is_sampled = {}, "", False
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "text":
            for excerpt in code.split("...\n"):
                assert is_in(excerpt, printed, is_sampled), f"{excerpt}\nis not in\n{printed}"
        elif language == "toml":
            assert any(code in file.read_text(encoding="utf-8") for file in Path().rglob("*.toml")), code
        elif language == "python":
            run_cell(code, names)
            printed = capsys.readouterr().out
        else:
            for program, *arguments in map(shlex.split, code.splitlines()):
                if program == "cd":
                    monkeypatch.chdir(*arguments)
                    continue
                outcome = run(*arguments)
                assert (program, outcome.status) == ("refpoints", 0), outcome.err
                printed = outcome.out
                is_sampled |= "NUTS" in outcome.err


@pytest.mark.parametrize("page", sorted(TUTORIALS.glob("*.md")), ids=lambda page: page.stem)
def test_each_figure_in_bold_is_a_printed_one_rounded(page):
    text = page.read_text(encoding="utf-8")
    outputs = " ".join(code for language, code in BLOCK.findall(text) if language == "text")
    printed = list(map(value, NUMBER.findall(outputs)))
    quoted = re.findall(rf"\*\*({NUMBER.pattern})(%?)\*\*", text)
    assert quoted
    for number, percent in quoted:
        step = 100 if number.endswith("00") and "," in number else last_place(number)
        candidates = printed + [100 * share for share in printed if percent]
        assert min(abs(own - value(number)) for own in candidates) <= 0.501 * step, number


def test_a_changed_figure_or_word_is_noticed():
    assert is_in("F 2024 0.116", "the F  2024\n0.1162 a year")
    assert not any(is_in("F 2024 0.116", printed) for printed in ("F 2024 0.12", "F 2023 0.116", "M 2024 0.116"))


def test_the_notebook_is_made_from_its_page():
    maker = runpy.run_path(str(TUTORIALS / "notebook.py"))
    assert maker["NOTEBOOK"].read_text(encoding="utf-8") == maker["written"](), "run docs/tutorials/notebook.py"

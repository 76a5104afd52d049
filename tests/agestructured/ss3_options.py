"""The invented Stock Synthesis model under each option that no real assessment here uses.

    python -m tests.agestructured.ss3_options EXECUTABLE

fits each of `MODELS` with Stock Synthesis, and stores its parameters and results for the tests to compare with.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.agestructured.ss3_report import Report

FIXTURES = Path(__file__).parents[1] / "fixtures" / "age"
RECORDED = FIXTURES / "ss3-options.json"
CONTROL, DATA, STARTER, FORECAST = "shark.ctl", "shark.dat", "starter.ss", "forecast.ss"


def fixed(*values):
    return "".join(f"-2000 2000 {value} 0 0 0 -1 0 0 0 0 0 0 0\n" for value in values)


def line(comment, new, file=CONTROL):
    """Replace the line that ends in this comment."""
    return file, rf"^.* # {comment}\n", new if new.endswith("\n") else f"{new} # {comment}\n"


def block(first, last, new, file=CONTROL):
    """Replace the lines from one comment's up to, but not including, another's."""
    return file, rf"^.* # {first}\n(.*\n)*?(?=.* # {last}\n)", new


def before(comment, new, file=CONTROL):
    return file, rf"^(?=.* # {comment}\n)", new


def prior(kind, mean, sd):
    return [line("M", f"0.05 0.5 0.2 {mean} {sd} {kind} 3 0 0 0 0 0 0 0")]


def varying(columns, short_lines):
    """Time variation in the longline's inflection, in place of its block."""
    return [line("inflection", f"50 200 100 0 0 0 2 0 {columns}"), line("the block on the inflection", short_lines)]


def by_age(pattern, *values):
    """Age selectivity for the seine."""
    listed = CONTROL, r"(?<=# age selectivity\n)0 0 0 0", pattern
    return [listed, (CONTROL, r"(?<=-999 9 -999 0 0 0 -1 0 0 0 0 0 0 0\n)(?!-999)", fixed(*values))]


def ages(method, *rows):
    errors = "-1 " * 9 + "\n0.1 0.3 0.4 0.5 0.6 0.7 0.8 0.9 1\n"
    table = f"4\n0 2 4 6\n1\n{errors}" + "-1 0.001 0 0 0 0 1\n" * 3 + f"{method}\n" + "\n".join(rows)
    return [line("age bins", f"{table}\n-9999{' 0' * 16}\n", DATA)]


def at_age(option):
    values = "0.4 0.3 0.25 0.2 0.2 0.18 0.18 0.2 0.25\n0.45 0.35 0.3 0.2 0.2 0.2 0.2 0.2 0.3\n"
    return [line("M option", f"{option}\n{values}"), (CONTROL, r"^.* # M\n", ""), (CONTROL, r"^.* # males\n", "")]


def advanced(options):
    return [(CONTROL, r"^2001 2005 2 0", f"2001 2005 2 1\n{options}")]


def length_options(options):
    return [(DATA, r"(?<=# length compositions\n).*\n.*", f"{options}\n{options}")]


def maturity(option, values="", inflection=160, slope=-0.1):
    return [line("maturity option", f"{option}\n{values}\n"), block("maturity", "fecundity", fixed(inflection, slope))]


def fecundity(option, a, b):
    return [line("fecundity option", f"{option}"), (CONTROL, r"^.* # fecundity\n.*", f"{fixed(a, b)[:-1]}")]


def spread(pattern, young, old):
    own = CONTROL, r"(?<=# K\n).*\n.*\n", fixed(young, old)
    return [line("added SD, CV pattern", f"0.5 {pattern}"), own]


def males(option, *values):
    """A sex difference in the longline's logistic selectivity."""
    return [line("size selectivity", f"1 0 {option} 0"), before("peak", fixed(*values))]


def seine_ends(start, end):
    return [(CONTROL, r"^-999 9 -999.*\n-999 9 -999.*\n", fixed(start, end))]


MALE_BIOLOGY = r"^.* # males\n(.*\n){5}"
DEVIATION_LINES = "0.01 9 {} 0 0 0 -1\n-1 1 0 0 0 0 -1\n"

OPTIONS = {
    "Lorenzen M": [line("M option", "2\n4\n")],
    "Lorenzen M over ages": [line("M option", "6\n2 6\n")],
    "M at age": at_age(3),
    "M at age, interpolated": at_age(4),
    "late settlement": [line("settlement", "1 7 1 0")],
    "Richards growth": [
        line("growth model", "2"),
        (CONTROL, r"(?<=# K\n)", fixed(0.6)),
        (CONTROL, r"(?<=-1 1 -0.1 0 0 0 -1 0 0 0 0 0 0 0\n)", fixed(0)),
    ],
    "growth between two ages": [(CONTROL, r"^0 999 -999 0", "1.5 6 -999 0")],
    "plus group decays": [(CONTROL, r" -999 0$", " 0.3 0")],
    "plus group does not grow": [(CONTROL, r" -999 0$", " -998 0")],
    "CV by age": spread(1, 0.15, 0.08),
    "SD by length": spread(2, 8, 20),
    "SD by age": spread(3, 8, 20),
    "lognormal lengths": spread(4, 0.15, 0.08),
    "males without offsets": [line("offsets", "1"), (CONTROL, MALE_BIOLOGY, fixed(0.25, 55, 200, 0.3, 0.12, 0.09))],
    "old spread as an offset": [line("offsets", "3"), (CONTROL, MALE_BIOLOGY, fixed(0.2, 0.1, -0.1, 0.1, 0.2, -0.3))],
    "female share": [line("female share", fixed(0.4))],
    "maturity by age": maturity(2, inflection=4, slope=-1.5),
    "maturity at age": maturity(3, "0 0.1 0.1 0.3 0.6 0.9 1 1 1"),
    "spawning output at age": maturity(4, "0 0.1 0.5 1 3 5 7 8 9"),
    "maturity at length": maturity(6, "0 " * 9 + "0.1 0.2 0.4 0.6 0.8 " + "1 " * 7),
    "eggs per weight": fecundity(1, 0.1, 0.001),
    "eggs as a power of weight": fecundity(3, 0.2, 0.9),
    "eggs linear in length": fecundity(4, 1, 0.04),
    "eggs linear in weight": fecundity(5, 2, 0.1),
    "Ricker": [line("stock-recruit option", "2"), line("steepness", fixed(1.2))],
    "survival": [line("stock-recruit option", "7"), line("steepness", fixed(0.6, 2))],
    "initial steepness": [(CONTROL, r"(?<=# stock-recruit option\n)0", "1")],
    "deviations sum to zero": [line("deviations", "1")],
    "early deviations and a ramp": advanced("-3 3 0 1 1998 2001 2004 2007 0.7 0 -5 5 0"),
    "regime": [line("regime", "-5 5 0 0 0 0 -1 0 0 0 0 0 1 1"), before("deviations", "-5 5 0.2 0 0.2 6 3\n")],
    "ballpark": [line("ballpark", "0.2 2004")],
    "F method 4": [(CONTROL, r"^3 # F method\n4 4", "4\n4\n1 0.05 99\n2 0.05 99\n-9999 0 0\n4")],
    "harvest rate in weight": [line("F unit", "1", STARTER), line("summary age", "2", STARTER)],
    "harvest rate in numbers": [line("F unit", "2", STARTER), line("summary age", "2", STARTER)],
    "F pooled over ages": [line("F unit", "4\n2 5\n", STARTER)],
    "F as a mean over ages": [line("F unit", "5\n2 5\n", STARTER)],
    "selectivity of several years": [line("benchmark years", "0 0 2003 2006 2002 2005 0 0 0 0", FORECAST)],
    "four subseasons": [line("months, subseasons", "12 4", DATA), (DATA, r"^2002 7 3", "2002 11 3")],
    "index of biomass": [(DATA, r"^3 0 0 0$", "3 1 0 0")],
    "index of spawning output": [(DATA, r"^3 0 0 0$", "3 30 0 0")],
    "Student's t": [(DATA, r"(?<=^3 \d )0 0$", "5 0")],
    "estimated q and extra SD": [
        line("catchability options", "3 1 0 1 0 0"),
        (CONTROL, r"^-15 15 -5 0 0 0 -1.*\n", f"-15 15 -5 0 0 0 1 0 0 0 0 0 0 0\n{fixed(0.05)}"),
    ],
    "mean-unbiased q": [line("catchability options", "3 1 0 0 1 1")],
    "blocks multiply": varying("0 0 0 0 1 0", "-1 1 0.05 0 0.1 6 3\n"),
    "blocks replace": varying("0 0 0 0 1 2", "50 200 110 100 10 6 3\n"),
    "blocks step": varying("0 0 0 0 1 3", "-30 30 5 0 10 6 3\n"),
    "deviations multiply": varying("1 2002 2005 3 0 0", DEVIATION_LINES.format(0.1)),
    "deviations add and persist": varying("22 2002 2005 3 0 0", DEVIATION_LINES.format(8)),
    "random walk": varying("3 2002 2005 3 0 0", DEVIATION_LINES.format(5)),
    "male dogleg": males(1, 120, 0.2, -0.3, -1),
    "female dogleg": males(2, 120, 0.2, -0.3, -1),
    "male offsets": males(3, 10, 5, 0.8),
    "female offsets": males(4, 10, 5, 0.8),
    "levels at the ends": seine_ends(-2, -1),
    "bins at the ends": seine_ends(-1002, -1015),
    "mirrored range": [
        (CONTROL, r"^15 0 0 1", "5 0 0 1"),
        (CONTROL, r"(?<=-999 9 -999 0 0 0 -1 0 0 0 0 0 0 0\n)(?!-999)", fixed(4, 15)),
    ],
    "from age 1": by_age("10 0 0 0"),
    "range of ages": by_age("11 0 0 0", 1, 5),
    "logistic in age": by_age("12 0 0 0", 1.5, 2),
    "double normal in age": by_age("20 0 0 0", 2, -3, 0.5, 1.5, -2, -1),
    "double normal in age, by sex": by_age("20 0 3 0", 2, -3, 0.5, 1.5, -999, -999, 1, 0.2, -0.2, 0, 0.8),
    "compressed tails": length_options("0.12 0.0001 0 0 0 0 1"),
    "pooled bins": length_options("-1 0.001 1 1 0 0 1"),
    "one sex sampled": [(DATA, r"^2003 7 1 3", "2003 7 1 1"), (DATA, r"^2005 7 1 3", "2005 7 1 2")],
    "ages": ages(1, "2004 7 1 3 0 1 -1 -1 30 3 7 4 2 2 8 3 1", "2005 7 3 0 0 1 -1 -1 20 4 9 5 2 0 0 0 0"),
    "ages at length": ages(3, "2004 7 1 1 0 1 100 130 15 5 8 2 0 0 0 0 0", "2004 7 1 2 0 1 160 190 9 0 0 0 0 0 1 5 3"),
    "symmetric beta prior": prior(1, 0.2, 4),
    "beta prior": prior(2, 0.2, 0.03),
    "bias-corrected lognormal prior": prior(4, -1.6, 0.2),
    "gamma prior": prior(5, 0.2, 0.03),
    "one sex": [
        line("sexes", "1", DATA),
        (DATA, r"^(\d+ 7 \d) \d( 0( \d+){5})( \d+){4}$", r"\1 0\2"),
        (DATA, r"^-9999( 0){13}$", "-9999" + " 0" * 9),
        (CONTROL, r"^.* # males\n(.*\n){7}", ""),
    ],
}

# Options are combined, since each model has to be compiled.
MODELS = {
    "Lorenzen M": [
        "Lorenzen M",
        "late settlement",
        "CV by age",
        "maturity by age",
        "Ricker",
        "initial steepness",
        "F as a mean over ages",
        "index of biomass",
        "blocks multiply",
        "logistic in age",
        "ages",
        "symmetric beta prior",
        "eggs linear in weight",
    ],
    "Lorenzen M over ages": [
        "Lorenzen M over ages",
        "Richards growth",
        "plus group decays",
        "eggs per weight",
        "early deviations and a ramp",
        "harvest rate in weight",
        "Student's t",
        "blocks replace",
        "male dogleg",
        "compressed tails",
        "beta prior",
        "from age 1",
        "selectivity of several years",
    ],
    "M at age": [
        "M at age",
        "SD by length",
        "maturity at age",
        "eggs as a power of weight",
        "regime",
        "F pooled over ages",
        "four subseasons",
        "blocks step",
        "female dogleg",
        "range of ages",
        "ages at length",
    ],
    "M at age, interpolated": [
        "M at age, interpolated",
        "late settlement",
        "growth between two ages",
        "SD by age",
        "maturity at length",
        "eggs linear in length",
        "deviations sum to zero",
        "harvest rate in numbers",
        "index of spawning output",
        "deviations multiply",
        "male offsets",
        "levels at the ends",
        "pooled bins",
    ],
    "males without offsets": [
        "males without offsets",
        "lognormal lengths",
        "plus group does not grow",
        "spawning output at age",
        "ballpark",
        "F method 4",
        "estimated q and extra SD",
        "deviations add and persist",
        "female offsets",
        "double normal in age",
        "one sex sampled",
        "bias-corrected lognormal prior",
    ],
    "old spread as an offset": [
        "old spread as an offset",
        "female share",
        "survival",
        "initial steepness",
        "mean-unbiased q",
        "random walk",
        "double normal in age, by sex",
        "gamma prior",
    ],
    "one sex": ["one sex", "mirrored range", "bins at the ends"],
}


def write_model(folder, options, edits=OPTIONS):
    shutil.copytree(FIXTURES / "ss3", folder, dirs_exist_ok=True)
    for file, old, new in (edit for option in options for edit in edits[option]):
        text, count = re.subn(old, new, (folder / file).read_text(), flags=re.MULTILINE)
        assert count, f"{old} is not in {file}"
        (folder / file).write_text(text)
    return folder


def record(executable, options, edits=OPTIONS):
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_model(Path(scratch), options, edits)
        subprocess.run([executable, "-nohess"], cwd=folder, check=True, capture_output=True)
        report = Report((folder / "Report.sso").read_text(), (folder / "ss3.par").read_text())
    derived, years = {label: values[0] for label, values in report.derived().items()}, range(2001, 2007)
    labels = {"SB0": "SSB_Virgin", "MSY": "Dead_Catch_MSY", "SB_msy": "SSB_MSY", "F_msy": "annF_MSY"}
    quantities = {name: derived[label] for name, label in (labels | {"F40%SPR": "annF_SPR"}).items()}
    for name, label in {"SB": "SSB", "recruitment": "Recr", "F": "F"}.items():
        quantities[name] = [derived[f"{label}_{year}"] for year in years]
    return {"par": report.par, "objective": report.objective, "components": report.components(), **quantities}


def store(path, found):
    path.write_text("{\n" + ",\n".join(json.dumps({name: own})[1:-1] for name, own in found.items()) + "\n}\n")


if __name__ == "__main__":
    store(RECORDED, {name: record(Path(sys.argv[1]).resolve(), options) for name, options in MODELS.items()})

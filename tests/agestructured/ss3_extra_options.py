"""More options for the invented model: discards, mean sizes, overdispersion, and what varies in time.

    python -m tests.agestructured.ss3_extra_options EXECUTABLE [MODEL ...]

fits these models with Stock Synthesis, and stores its results. Those of `LATEST` need 3.30.25, and the rest 3.30.22.1.
"""

import json
import sys
from pathlib import Path

from tests.agestructured import ss3_options
from tests.agestructured.ss3_options import (
    CONTROL,
    DATA,
    FIXTURES,
    FORECAST,
    STARTER,
    advanced,
    ages,
    before,
    by_age,
    fixed,
    line,
)

RECORDED = FIXTURES / "ss3-extra-options.json"
BLOCK = "the block on the inflection"
TEMPERATURE = "2000 1 0.4\n2001 1 -0.5\n2002 1 0.3\n2003 1 1.1\n2005 1 -0.8\n2006 1 0.6\n"


def free(low, high, value, sd=0, rest="0 0 0 0 0 0 0"):
    return f"{low} {high} {value} {value} {sd} {6 if sd else 0} 3 {rest}\n"


def short(low, high, value, sd):
    return free(low, high, value, sd, "")


def keeps(option, *lines):
    """Retention for the longline."""
    return [(CONTROL, r"^1 0 (?=\d 0 # size selectivity)", f"1 {option} "), before("peak", "".join(lines))]


def discards(unit, error, *rows):
    table = "".join(f"{2002 + at} 7 1 {row}\n" for at, row in enumerate(rows))
    return [line("discards", f"1\n1 {unit} {error}\n{table}-9999 0 0 0 0\n", DATA)]


def sampled(*rows):
    return [(DATA, r"^(?=2005 7 2 0 0 20)", "".join(f"{row}\n" for row in rows))]


def environment(flag=""):
    return [line("environment", f"1\n{flag}{TEMPERATURE}-9999 0 0\n", DATA)]


def varying_m(columns, short_lines):
    return [line("M", f"0.05 0.5 0.2 -1.6 0.1 3 3 {columns}"), before("seasonal effects", short_lines)]


def adjusted(*rows):
    return [before("variance adjustments", "".join(f"{row}\n" for row in rows))]


def index(fleet, unit, link, *rows):
    table = "".join(f"{year} 7 {fleet} {value} 0.2\n" for year, value in rows)
    edits = [(DATA, rf"^{fleet} 0 0 0(?=( # index units)?$)", f"{fleet} {unit} 0 0"), before("indices", table, DATA)]
    return [
        *edits,
        before("catchability options", f"{fleet} 1 {link} 0 0 {int(unit == 2)}\n"),
        (CONTROL, r"^(?=-15 15 -5)", fixed(0)),
    ]


def dirichlet(first, second):
    options = f"-1 0.001 0 0 {first} 1 15\n-1 0.001 0 0 {second} {1 + (first != second)} 1"
    return [
        (DATA, r"(?<=# length compositions\n).*\n.*", options),
        before(BLOCK, free(-5, 20, 1, 1.8) * (1 + (first != second))),
    ]


def size_frequencies(errors):
    rows = "1 2002 7 1 3 0 30 3 6 4 2 7 5\n1 2004 7 1 3 2 30 1 8 6 1 6 7\n"
    return [line("size frequencies", f"-1\n1\n3\n2\n3\n0.001\n2\n{errors}\n70 120 160\n{rows}", DATA)]


NO_SEINE_LENGTHS = DATA, r"^2005 7 2 0 0 20.*\n", ""
FULL_FORECAST = (
    "2 1 1\n0 0 0 0 0 0 0\n1 0.4\n-0.1 0.05\n1\n3 3 0 1 0\n2010 0 0 0 0 1 2\n" + "-9999 -1\n" * 3 + "2\n-9999 0 0 0"
)
KEPT = free(50, 200, 110, 20), fixed(12, 2, 8)
DYING = fixed(90, 25), free(0, 1, 0.3, 0.1), fixed(-10)
AGES = ages(1, "2004 7 1 3 0 1 -1 -1 30 3 7 4 2 2 8 3 1")
SIZES_AT_AGE = "2003 7 3 3 0 1 1 95 145 180 200 90 135 165 0 4 9 6 2 5 8 3 0\n"
WEIGHTS_AT_AGE = "2005 7 1 3 2 -1 1 15 33 55 80 14 27 45 66 3 9 6 2 2 8 3 1\n"

OPTIONS = {
    "retention": keeps(1, *KEPT),
    "discard mortality": keeps(2, *KEPT, *DYING),
    "domed retention": keeps(4, *KEPT, fixed(190, 10, -5), *DYING),
    "retention as a share": keeps(2, KEPT[0], fixed(12), "0 1 0.8 0 0 0 -1 0 0 0 0 0 0 0\n", fixed(0), *DYING),
    "a block on retention": [
        *keeps(2, KEPT[0], fixed(12), free(-10, 10, 2, 1, "0 0 0 0 0 1 2"), fixed(0), *DYING),
        before("2D selectivity", short(-10, 10, 0, 1)),
    ],
    "mirrored retention": [(CONTROL, r"^24 0 0 0", "24 -1 0 0")],
    "retention at age": [
        (CONTROL, r"^24 0 0 0", "0 0 0 0"),
        (CONTROL, r"^.* # peak\n(.*\n){5}", fixed(1, 4, 1.5, 0.5, 3, 0.3, 1, 1, 0.4, 0)),
        (CONTROL, r"(?<=# age selectivity\n)0 0 0 0", "11 2 0 0"),
    ],
    "discards, lognormal": discards(1, -2, "2.5 0.3", "3 0.3", "-4 0.3"),
    "discards as a share": discards(2, 0, "0.2 0.3", "0.15 0.3"),
    "discards, t": discards(3, 5, "2.5 0.3", "3 0.3") + adjusted("2 1 0.2"),
    "discards with an SE": discards(1, -1, "2.5 0.6", "0 0.9"),
    "discards, truncated": discards(2, -3, "0.2 0.8", "0.15 0.9"),
    "lengths of discards": sampled("2004 7 1 3 1 25 9 4 1 0 8 5 0 1", "2004 7 1 0 2 25 2 9 8 4 0 0 0 0"),
    "ages of discards": ages(2, "2004 7 1 3 1 1 -1 -1 30 9 5 1 0 8 6 1 0", "2005 7 1 0 2 1 2 3 20 4 9 5 2 0 0 0 0"),
    "mean sizes": [
        line(
            "mean body size",
            "1\n8\n2003 7 1 1 2 14 0.2\n2004 7 1 2 1 160 0.1\n2005 7 3 0 2 35 0.2\n-9999 0 0 0 0 0 0\n",
            DATA,
        ),
        *adjusted("3 1 0.05"),
        before("lambdas", "3 3 1 0.5 1\n"),
    ],
    "sizes at age": [
        line("mean size at age", f"1\n{SIZES_AT_AGE}{WEIGHTS_AT_AGE}-9999{' 0' * 22}\n", DATA),
        *adjusted("6 3 0.5"),
        before("lambdas", "7 1 1 0.7 1\n"),
    ],
    "ages": AGES,
    "exact ages": [*AGES, (DATA, r"^0.1 0.3 0.4 .*", "0 " * 9)],
    "ageing curve": [
        *AGES,
        (DATA, r"^0.1 0.3 0.4 .*", "-1 " * 9),
        before("female share", fixed(2, 0.1) + free(-2, 2, -0.4, 0.3) + fixed(0.3, 0.3, 1.2, 0)),
    ],
    "ageing curve from a half age": [
        *AGES,
        (DATA, r"^0.1 0.3 0.4 .*", "-1 " * 9),
        before("female share", fixed(1.5, 0, 0.5, 0, 0.3) + free(0.1, 3, 1.2, 0.3) + fixed(-0.2)),
    ],
    "Dirichlet, shared": dirichlet(1, 1),
    "Dirichlet, both forms": dirichlet(2, 1),
    "Dirichlet size frequencies": [*size_frequencies("1 1"), before(BLOCK, free(-5, 20, 1, 1.8))],
    "growth cessation": [
        line("growth model", "8"),
        line("K", free(10, 60, 30, 5) + fixed(1.5)),
        (CONTROL, r"(?<=-1 1 -0.1 0 0 0 -1 0 0 0 0 0 0 0\n)", fixed(0.2)),
    ],
    "double logistic": [
        (CONTROL, r"^24 0", "9 0"),
        (CONTROL, r"^.* # peak\n(.*\n){5}", fixed(70, 0.1, 60, 0.05, 3, 1)),
    ],
    "double logistic in age": by_age("19 0 0 0", 0.5, 2, 4, 1, 1, 0),
    "a block on M": varying_m("0 0 0 0 0 1 2", short(0.05, 0.6, 0.3, 0.03)),
    "M times the environment": varying_m("101 0 0 0 0 0 0", short(-1, 1, 0.2, 0.05)) + environment(),
    "M plus the environment, after a block": varying_m(
        "201 1 2002 2004 3 1 0",
        short(-1, 1, 0.2, 0.05) + short(-1, 1, 0.03, 0.01) + "0.01 9 0.1 0 0 0 -1\n-1 1 0 0 0 0 -1\n",
    )
    + environment("-2 1 0\n"),
    "M bounded by the environment": varying_m("301 0 0 0 0 0 0", short(-2, 2, 0.4, 0.1)) + environment("-1 1 1\n"),
    "M logistic in the environment": varying_m("401 0 0 0 0 0 0", "-1 1 0.2 0 0 0 -1\n" + short(-2, 2, 0.5, 0.1))
    + environment(),
    "M of males in a block": [
        line("males", "-1 1 0.1 0 0 0 -1 0 0 0 0 0 1 1"),
        before("seasonal effects", "-1 1 0.3 0 0 0 -1\n"),
    ],
    "M of several years": [(FORECAST, r"^0 0 0 0 -2", "2003 2006 0 0 -2")],
    "the fitted curve in benchmarks": [line("MCMC detail, ALK tolerance, seed", "0 0 -1 1", STARTER)],
    "q follows the environment": [
        line("catchability options", "3 1 0 0 0 0"),
        (CONTROL, r"^-15 15 -5 0 0 0 -1.*\n", "-15 15 -5 0 0 0 1 201 0 0 0 0 0 0\n" + short(-1, 1, 0, 0.2)),
    ],
    "mean reversion": ss3_options.varying("24 2002 2005 3 0 0", "0.01 9 6 0 0 0 -1\n" + short(-0.9, 0.9, 0.5, 0.1)),
    "catch multiplier": [
        (DATA, r"0 longline", "1 longline"),
        before("female share", free(0.3, 2, 0.8, 0.05, "0 0 0 0 0 1 2")),
        before("seasonal effects", short(0.3, 2, 0.6, 0.05)),
    ],
    "autocorrelation": [line("autocorrelation", free(-0.9, 0.9, 0.5, 0.1)), line("deviations", "1")],
    "autocorrelation, fixed forecast": [
        line("autocorrelation", fixed(0.6)),
        (CONTROL, r"^2001 2005 2 0", "2001 2006 2 1\n-3 3 -1 1 1998 2001 2004 2007 0.7 0 -5 5 0"),
    ],
    "uneven bounds on deviations": advanced("0 -3 0 1 1998 2001 2004 2007 0.7 0 -0.005 4 0"),
    "retrospective": [line("retrospective year", "-2", STARTER), line("ballpark", "0.2 2006")],
    "index of effort": index(1, 2, 0, (2002, 1.0), (2004, 1.5), (2006, 0.8)),
    "index of depletion": [*index(2, 34, 2, (2006, 0.5)), NO_SEINE_LENGTHS],
    "depletion first": [*index(2, 34, 0, (2006, 0.5)), NO_SEINE_LENGTHS],
    "depletion alone": [*index(2, 34, 1, (2006, 0.5)), NO_SEINE_LENGTHS],
    "a catch of season 0": [(DATA, r"^-999 1 1", "-999 0 1")],
    "unlisted fleets stay hybrid": [(CONTROL, r"^3 # F method\n4 4", "4\n4\n1 0.05 99\n-9999 0 0\n4")],
    "no decay": [(CONTROL, r" -999 0$", " 0 0")],
    "a protection level": [
        (
            FORECAST,
            r"^0 # one forecast year",
            FULL_FORECAST,
        )
    ],
    "priors on unused parameters": [
        line("priors on fixed parameters", "1", STARTER),
        line("cohort growth", "0.1 10 1 2 0.5 6 -1 0 0 0 0 0 0 0"),
        (CONTROL, r"^-999 9 -999 0 0 0 -1(?=.*\n-999)", "-1000 9 -999 -998 2 6 -1"),
    ],
    "size frequencies of one sex": [
        line("size frequencies", "1\n3\n2\n3\n0.01\n1\n70 120 160\n1 2002 7 1 1 0 30 3 6 4 0 0 0\n", DATA),
        *adjusted("7 1 0.5"),
    ],
}

MODELS = {
    "discard mortality": [
        "discard mortality",
        "discards, lognormal",
        "lengths of discards",
        "mean sizes",
        "exact ages",
        "sizes at age",
        "a block on M",
        "autocorrelation",
        "Dirichlet, shared",
        "index of effort",
    ],
    "domed retention": [
        "domed retention",
        "mirrored retention",
        "discards as a share",
        "ages of discards",
        "growth cessation",
        "M times the environment",
        "M of several years",
        "q follows the environment",
        "mean reversion",
        "retrospective",
        "size frequencies of one sex",
    ],
    "a block on retention": [
        "a block on retention",
        "discards, t",
        "ageing curve",
        "sizes at age",
        "catch multiplier",
        "double logistic",
        "autocorrelation, fixed forecast",
        "Dirichlet, both forms",
        "a catch of season 0",
    ],
    "retention at age": [
        "retention",
        "retention at age",
        "discards, truncated",
        "M plus the environment, after a block",
        "ageing curve from a half age",
        "depletion first",
        "Dirichlet size frequencies",
    ],
    "depletion alone": [
        "depletion alone",
        "M logistic in the environment",
        "double logistic in age",
        "priors on unused parameters",
    ],
    "the latest release": [
        "retention as a share",
        "discards with an SE",
        "ages",
        "M bounded by the environment",
        "M of males in a block",
        "the fitted curve in benchmarks",
        "index of depletion",
        "uneven bounds on deviations",
        "unlisted fleets stay hybrid",
        "no decay",
        "a protection level",
    ],
}
LATEST = {"retention at age", "the latest release"}


def write_model(folder, options):
    return ss3_options.write_model(folder, options, OPTIONS)


if __name__ == "__main__":
    found = json.loads(RECORDED.read_text()) if RECORDED.exists() else {}
    for name in sys.argv[2:] or set(MODELS) - LATEST:
        found[name] = ss3_options.record(Path(sys.argv[1]).resolve(), MODELS[name], OPTIONS)
    ss3_options.store(RECORDED, {name: found[name] for name in MODELS if name in found})

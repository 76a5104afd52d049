"""Commented templates for a stock of the user's own."""

from pathlib import Path

from refpoints.core.errors import InputError
from refpoints.core.files import PathLike, write_file
from refpoints.riskbased.parameters import PARAMETERS

_MADE_UP = {"linf": 310, "k": 0.09, "t0": -2.9, "max_age": 30, "litter_size": 8, "reproductive_cycle": 2}
_STUDY = "Made-up study: replace me"

_TOML = """\
# A stock file. Every figure below is made up: replace them, then run `refpoints report FILE --out DIR`.
format_version = 1
code = "MINE"                 # the stock's label in results
name = "My shark"
# scientific_name = ""
# group = "teleost"           # the default is "chondrichthyan"
# stock = "OCS"               # start from a library stock, and add the studies below to its own
# life_history = "traits.csv" # add the values in a table

# One block for each study and sex. Give only what the study measured; L∞, K and t0 in one block are drawn together.
# A value is a number, a range such as [8, 10], or a distribution: {{ dist = "lognormal", median = 9, log_sd = 0.2 }}.
[[study]]
study = "{study}"
region = ""
sex = "female"                # female, male or both
length_type = "TL"            # TL, FL or PCL
# status = "borrowed"         # or "assumed", where it was not measured on this stock
{values}

# Whatever else exists for the stock. Each is a settings file, a table, or a saved result.
# [analyses]
# current_f = {{ dist = "uniform", low = 0.05, high = 0.1 }}
# safe = "safe.toml"
# catch_curve = {{ file = "ages.csv", first_age = 4 }}
# production = "production.toml"
# age = {{ file = "age.toml", stock_recruit = "trusted" }}
"""


def write_template(path: PathLike) -> Path:
    """Write a commented stock file or life-history table to fill in. An existing file is never replaced.

    Args:
        path: Ends in `.toml` for a stock file, or in `.csv` for a table.

    Returns:
        The path.

    Examples:
        >>> import species
        >>> species.write_template("mine.csv").name
        'mine.csv'
    """
    path = Path(path)
    writers = {".toml": stock_file, ".csv": _csv}
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: end the name in .toml for a stock file, or in .csv for a spreadsheet.")
    if path.exists():
        raise InputError(f"{path} already exists and would be lost. Choose another name.")
    return write_file(path, writers[path.suffix.lower()]())


def _meaning(name: str) -> str:
    parameter = PARAMETERS[name]
    return f"{parameter.meaning} ({parameter.unit})" if parameter.unit else parameter.meaning


def stock_file() -> str:
    given = _MADE_UP | {"age_maturity": [8, 10]}
    lines = (f"{name} = {given[name]}" if name in given else f"# {name} =" for name in PARAMETERS)
    values = "\n".join(f"{line:30}# {_meaning(name)}" for line, name in zip(lines, PARAMETERS, strict=True))
    return _TOML.format(study=_STUDY, values=values)


def _csv() -> str:
    lines = [
        "\ufeff# Every figure is made up: replace them. Give a value or else a low and a high. The parameters:",
        *(f"# {name}: {_meaning(name)}" for name in PARAMETERS),
        "stock,parameter,value,low,high,sex,length_type,study,region,status",
        *(f"My shark,{name},{value},,,female,TL,{_STUDY},," for name, value in _MADE_UP.items()),
        f"My shark,age_maturity,,8,10,female,,{_STUDY},,",
    ]
    return "\n".join(lines) + "\n"

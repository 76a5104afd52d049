"""The life-history parameters: their names, units and possible values."""

from dataclasses import dataclass

from refpoints.core.tables.cells import normalise


@dataclass(frozen=True)
class Parameter:
    name: str
    meaning: str
    unit: str
    possible: tuple[float, float]
    """Anything outside is an error."""
    usual: tuple[float, float]
    """Anything outside draws a warning."""
    spellings: str = ""

    @property
    def is_length(self) -> bool:
        return self.unit == "cm"


_CATALOGUE = (
    Parameter("linf", "asymptotic length", "cm", (1, 2500), (15, 2500), "loo linfinity asymptoticlength vblinf"),
    Parameter("k", "growth coefficient", "per year", (0.001, 10), (0.005, 1.5), "vbk kvb growthcoefficient"),
    Parameter("t0", "age at length zero", "years", (-50, 0), (-15, 0), "tzero to a0"),
    Parameter(
        "length_birth",
        "length at birth",
        "cm",
        (0.01, 2500),
        (0.01, 200),
        "l0 lbirth lengthatbirth birthlength sizeatbirth birthsize",
    ),
    Parameter(
        "age_maturity",
        "age at maturity",
        "years",
        (0.1, 200),
        (0.5, 60),
        "tmat tm amat a50 t50 agemat ageatmaturity maturityage",
    ),
    Parameter("max_age", "maximum age", "years", (1, 600), (3, 200), "tmax amax agemax maximumage longevity lifespan"),
    Parameter("litter_size", "pups in a litter", "pups", (0.1, 1e8), (1, 300), "litter ls pups pupsperlitter"),
    Parameter(
        "reproductive_cycle",
        "time between litters",
        "years",
        (0.05, 10),
        (0.25, 4),
        "rc cycle reprocycle breedinginterval breedingcycle reproductioncycle",
    ),
    Parameter("m", "natural mortality", "per year", (0.001, 10), (0.01, 1), "naturalmortality mortality"),
    Parameter("r", "intrinsic rate of increase", "per year", (-1, 5), (-0.2, 1), "rm rmax intrinsicrate"),
    Parameter("lambda", "finite rate of increase", "per year", (0.4, 100), (0.8, 2.7), "finiterate"),
    Parameter("r_z_msy", "rate of increase at Z_MSY", "per year", (-0.5, 2.5), (-0.1, 0.5), "r15m rz rebound"),
    Parameter(
        "length_maturity",
        "length at maturity",
        "cm",
        (0.1, 2500),
        (5, 1200),
        "lmat lm l50 lengthatmaturity sizeatmaturity maturitylength",
    ),
    Parameter("maturity_slope", "slope of the maturity ogive", "per cm", (1e-4, 1000), (0.005, 10), "matslope"),
    Parameter(
        "selectivity_length",
        "length at first capture, or at 50% selectivity",
        "cm",
        (0, 2500),
        (0, 1200),
        "s50 sl50 lc lengthatcapture lengthfirstcapture lengthatfirstcapture",
    ),
    Parameter("selectivity_slope", "slope of logistic selectivity", "per cm", (1e-4, 1000), (0.005, 20), "sa"),
    Parameter("weight_exponent", "exponent of weight on length", "", (1, 5), (2.3, 3.8), "lwb wb"),
    Parameter("steepness", "Beverton-Holt steepness", "", (0.2, 0.999), (0.2, 0.999), "h"),
    Parameter("age_first_capture", "age at first capture", "years", (0, 200), (0, 60), "tc ageatfirstcapture"),
    Parameter("first_year_survival", "survival from birth to age 1", "", (1e-9, 1), (0.05, 1), "s0 pupsurvival"),
    Parameter(
        "max_length",
        "maximum length",
        "cm",
        (1, 2500),
        (8, 2100),
        "lmax lengthmax maxlen maximumlength maxsize maximumsize",
    ),
    Parameter(
        "annual_fecundity",
        "pups or eggs a year, of both sexes",
        "pups",
        (0.01, 1e8),
        (0.1, 400),
        "eggsperyear pupsperyear",
    ),
)
PARAMETERS = {parameter.name: parameter for parameter in _CATALOGUE}
CLUES = ("max_length", "annual_fecundity")
"""These serve only where traits are predicted from relatives."""
SPELLINGS_WITH_CLUES = {
    spelling: parameter.name
    for parameter in _CATALOGUE
    for spelling in (normalise(parameter.name), *parameter.spellings.split())
}
SPELLINGS = {spelling: name for spelling, name in SPELLINGS_WITH_CLUES.items() if name not in CLUES}
GROWTH = ("linf", "k", "t0")
RATES = ("r", "lambda", "r_z_msy")


def parameter_named(text: str) -> str | None:
    """The parameter that a heading such as "L∞ (cm)" or "tmax_years" stands for."""
    name = normalise(text)
    for suffix in ("", "cm", "years", "year", "yrs", "yr", "peryear"):
        if name.endswith(suffix) and (found := SPELLINGS_WITH_CLUES.get(name.removesuffix(suffix))):
            return found
    return None

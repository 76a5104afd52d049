"""The starter and forecast files."""

from dataclasses import dataclass
from pathlib import Path

from refpoints.agestructured.ss3.tokens import Place, Tokens
from refpoints.core.types import Record

_F_BASES = {
    0: "harvest_weight",
    1: "harvest_weight",
    2: "harvest_numbers",
    3: "summed_apical",
    4: "pooled_over_ages",
    5: "mean_over_ages",
}
_FIRST_YEAR = -999
_LISTED_YEARS = -12345


@dataclass(frozen=True)
class Starter:
    files: list[tuple[str, Place]]
    """The data and control files."""
    reads_par: bool
    all_priors: bool
    soft_bounds: bool
    last_phase: int
    summary_age: tuple[int, Place]
    f_basis: str
    f_ages: list[int]
    version: tuple[int, ...]
    notes: list[str]


@dataclass(frozen=True)
class Forecast:
    reference: Record
    place: Place
    years: int
    recruitment: tuple[int, float]
    """How recruitment is set after the main deviations, and its multiplier."""
    notes: list[str]


def read_starter(path: Path) -> Starter:
    tokens, notes = Tokens(path), []
    files = [(tokens.word(f"the name of the {kind} file"), tokens.place) for kind in ("data", "control")]
    reads_par = tokens.option("the source of starting values", {0: False, 1: True})
    tokens.number("the display detail")
    if tokens.whole("the report detail") == 3:
        while tokens.whole("the list of reports, ending in -999") != -999:
            pass
    tokens.numbers(3, "the output switches")
    all_priors, soft_bounds = tokens.whole("the switch for all priors") > 0, tokens.whole("the soft bounds switch") > 0
    tokens.number("the number of data files")
    last_phase = tokens.whole("the last phase")
    if last_phase <= 0:
        notes.append(f"{tokens.place}: the last phase is {last_phase}, so no parameter is estimated.")
    tokens.numbers(2, "the MCMC burn-in and thinning")
    if tokens.number("the jitter") > 0:
        notes.append(f"{tokens.place}: this jitter is not applied. Use more starts instead.")
    tokens.numbers(2, "the years with standard errors")
    tokens.numbers(tokens.whole("the number of extra years", 0, 10_000), "the extra years")
    tokens.number("the convergence criterion")
    tokens.refuse_any("the retrospective year", "a retrospective year (set it to 0, and use `refpoints diagnose`)")
    summary_age = tokens.whole("the summary age", 0, 1000), tokens.place
    tokens.numbers(3, "the depletion and SPR bases")
    f_basis = tokens.option("the F reporting unit", _F_BASES)
    f_ages = [tokens.whole("the ages for F") for _ in range(2 * f_basis.endswith("ages"))]
    tokens.number("the F scaling")
    # Versions have added settings here one by one. None of them bears on a model without time-varying biology.
    for _ in range(12):
        value = tokens.number("the closing 3.30")
        if value == 3.3:
            return Starter(
                files,
                reads_par,
                all_priors,
                soft_bounds,
                last_phase,
                summary_age,
                f_basis,
                f_ages,
                tokens.version,
                notes,
            )
        if value == 999 and tokens.at_end:
            raise tokens.place.unsupported("the Stock Synthesis 3.24 format (convert it with ss_trans)")
    raise tokens.place.error("the closing 3.30 is missing. Look above for a value too many.")


def read_forecast(path: Path, first_year: int, last_year: int, fleets: list[str]) -> Forecast:
    """Only what bears on reference points and on the fit. Projections have their own options."""
    tokens, notes = Tokens(path), []

    def years(count: int, what: str) -> list[int]:
        return [year(tokens.whole(what)) for _ in range(count)]

    def year(code: int) -> int:
        given = first_year if code == _FIRST_YEAR else code if code > 0 else last_year + code
        return min(max(given, first_year), last_year)

    benchmarks = tokens.whole("the benchmarks option", 0, 3)
    msy = tokens.option("the MSY option", {code: code for code in range(5)}, {5: "maximum economic yield"})
    if benchmarks and msy != 2:
        notes.append(f"{tokens.place}: this sets F_MSY to a proxy. Here F_msy is the F that gives the most yield.")
    target = tokens.number("the SPR target")
    place = tokens.place
    tokens.numbers(1 + (benchmarks == 3), "the biomass targets")
    benchmark_years = years(10, "the ten benchmark years")
    reference: Record = {"spr_targets": list(dict.fromkeys([target, 0.4, 0.6]))}
    reference |= {"selectivity_years": benchmark_years[2:4], "fleet_share_years": benchmark_years[4:6]}
    if any(first > last for first, last in (benchmark_years[2:4], benchmark_years[4:6])):
        raise tokens.place.error("each pair of benchmark years must run from earlier to later.")
    shares_as_forecast = tokens.option("the basis of relative F", {1: False, 2: True})
    kind = tokens.whole("the forecast option", -1, 5)
    if kind <= 0:
        if shares_as_forecast:
            raise tokens.place.error("relative F is to come from the forecast, but there is no forecast.")
        return Forecast(reference, place, kind + 1, (0, 1.0), notes)

    count = tokens.whole("the number of forecast years", 1, 1000)
    if count > 1:
        notes.append(f"{tokens.place}: this forecast is not run. Use `refpoints project`.")
    tokens.number("the forecast's F multiplier")
    share_years = [last_year, last_year]
    if tokens.whole("the forecast years") == _LISTED_YEARS:
        for row in tokens.rows(4, "the forecast's year ranges"):
            if row.values[0] == 11:
                share_years = [year(int(code)) for code in row.values[2:]]
    else:
        share_years = years(5, "the forecast years")[1:3]
        tokens.number("the forecast's selectivity option")
    if tokens.numbers(4, "the control rule")[3] < 0:
        while tokens.numbers(2, "the list of buffers")[0] >= 0:
            pass
    loops = tokens.numbers(5, "the forecast's loop controls")
    if shares_as_forecast:
        tokens.numbers(5, "the forecast's caps and rebuilder settings")
        listed = tokens.option("the forecast's relative F", {1: False, 2: True})
        tokens.number("the catch basis")
        reference["fleet_share_years"] = share_years
        if listed:
            rows = list(tokens.rows(3, "the relative F"))
            del reference["fleet_share_years"]
            reference["fleet_shares"] = {
                fleets[row.whole(1, "fleet", 1, len(fleets)) - 1]: row.values[2] for row in rows
            }
    return Forecast(reference, place, count, (int(loops[2]), loops[3]), notes)

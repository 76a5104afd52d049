"""The starter file."""

from dataclasses import dataclass

from refpoints.agestructured.ss3.draft import Draft
from refpoints.agestructured.ss3.tokens import Place, Tokens

_F_BASES = {
    0: "harvest_weight",
    1: "harvest_weight",
    2: "harvest_numbers",
    3: "summed_apical",
    4: "pooled_over_ages",
    5: "mean_over_ages",
}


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
    unfished_moves: bool
    is_recent: bool


def read_starter(tokens: Tokens, draft: Draft) -> Starter:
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
        draft.note(tokens.place, f"the last phase is {last_phase}, so no parameter is estimated.")
    tokens.numbers(2, "the MCMC burn-in and thinning")
    if tokens.number("the jitter") > 0:
        draft.note(tokens.place, "this jitter is not applied. Use more starts instead.")
    tokens.numbers(2, "the years with standard errors")
    tokens.numbers(tokens.whole("the number of extra years", 0, 10_000), "the extra years")
    tokens.number("the convergence criterion")
    draft.peeled = -tokens.whole("the retrospective year", -500, 0)
    if draft.peeled:
        draft.note(
            tokens.place,
            f"this is a retrospective run. The last {draft.peeled} years' observations are not fitted, so the status "
            "in those years is a forecast from their catches.",
        )
    summary_age = tokens.whole("the summary age", 0, 1000), tokens.place
    tokens.numbers(3, "the depletion and SPR bases")
    f_basis = tokens.option("the F reporting unit", _F_BASES)
    f_ages = [tokens.whole("the ages for F") for _ in range(2 * f_basis.endswith("ages"))]
    tokens.number("the F scaling")
    later = _later_settings(tokens, draft)
    moves = len(later) < 4 or not later[3]
    return Starter(
        files, reads_par, all_priors, soft_bounds, last_phase, summary_age, f_basis, f_ages, moves, len(later) > 3
    )


def _later_settings(tokens: Tokens, draft: Draft) -> list[float]:
    """Releases have added them one by one. The fourth says how benchmarks treat biology that varies."""
    values: list[float] = []
    for _ in range(12):
        value = tokens.number("the closing 3.30, or the 999 of a 3.24 file")
        draft.old = value == 999 and not values
        if value == 3.3 or draft.old:
            return values
        values.append(value)
    raise tokens.place.error("the closing 3.30 is missing. Look above for a value too many.")

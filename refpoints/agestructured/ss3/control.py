"""The control file, section by section."""

from refpoints.agestructured.ss3 import recruitment
from refpoints.agestructured.ss3.biology import read_biology
from refpoints.agestructured.ss3.catchability import read_catchability
from refpoints.agestructured.ss3.fishing import read_fishing
from refpoints.agestructured.ss3.lines import Control
from refpoints.agestructured.ss3.selectivity import read_selectivity
from refpoints.agestructured.ss3.weights import read_weights


def read_control(control: Control) -> None:
    tokens, draft = control.tokens, control.draft
    draft.content["weights"] = {"soft_bounds": float(control.starter.soft_bounds)}
    if not draft.old:
        tokens.refuse_any("the switch for wtatage.ss", "empirical weight at age (wtatage.ss)")
    draft.counts["growth patterns"] = tokens.only_one("growth patterns")
    if (platoons := tokens.only_one("platoons")) > 1:
        draft.counts["platoon lines"] = int(tokens.numbers(1 + platoons, "the platoons' spread and shares")[0] < 0)
    month = _old_settlement(control) if draft.old else _settlement(control)
    if draft.counts["areas"] > 1 and (moves := tokens.whole("the number of movements", 0)):
        tokens.numbers(1 + 6 * moves, "the movements")
        draft.counts["movement lines"] = 2 * moves
    _block_designs(control)
    female_share = read_biology(control, month)
    recruitment.read_recruitment(control, {"settlement_month": month, "female_share": female_share})
    read_fishing(control)
    read_catchability(control)
    read_selectivity(control)
    if tokens.number("the switch for tag parameters") and (groups := draft.counts["tag groups"]):
        control.lines(3 * groups + 2 * sum("catch_unit" in fleet for fleet in draft.fleets.values()), "TG_parm")
    if (late := draft.content["recruitment"].get("late_deviations", {})).get("phase") == recruitment.LAST:
        late["phase"] = control.last_phase + 1
    read_weights(control)
    if tokens.whole("the switch for more standard errors", 0, 2):
        while tokens.number("the closing 999") != 999:
            pass
    else:
        tokens.expect_end()


def _settlement(control: Control) -> float:
    """Returns its month."""
    tokens, counts = control.tokens, control.draft.counts
    method = tokens.option("the recruitment distribution method", {2: 2, 3: 3, 4: 4})
    tokens.number("the unused recruitment option")
    events = tokens.only_one("settlement events")
    tokens.number("the unused settlement option")
    rows = tokens.counted(events, 4, "the settlement's pattern, month, area and age")
    _, month, _, age = rows[0].values
    if age or not 1 <= month < 13:
        tokens.place.refuse("settlement in the year after spawning")
    main_effects = counts["growth patterns"] + counts["areas"] + len({tuple(row.values[1::2]) for row in rows})
    counts["distribution lines"] = {2: main_effects, 3: events, 4: 0}[method]
    return month


def _old_settlement(control: Control) -> float:
    tokens, counts = control.tokens, control.draft.counts
    sizes = [counts[name] for name in ("growth patterns", "areas", "seasons")]
    cells, counts["distribution lines"] = sizes[0] * sizes[1] * sizes[2], sum(sizes)
    if cells > 1:
        events = tokens.whole("the number of recruitment assignments", 1)
        counts["distribution lines"] += cells * tokens.whole("the switch for their interactions", 0, 1)
        tokens.numbers(3 * events, "the recruitment assignments")
    return 1


def _block_designs(control: Control) -> None:
    tokens, draft = control.tokens, control.draft
    counts = [tokens.whole("the number of blocks", 1, 500) for _ in range(tokens.whole("block designs", 0, 500))]
    ends = {-1: draft.last_year, -2: draft.last_year + control.forecast.years}
    for count in counts:
        control.blocks.append([])
        for _ in range(count):
            first, last = tokens.whole("a block's first year"), tokens.whole("a block's last year")
            first, last = first if first >= draft.first_year - 1 else draft.first_year, ends.get(last, last)
            if first > last:
                raise tokens.place.error(f"the block from {first} to {last} ends before it begins.")
            control.blocks[-1].append((first, last))
    if not draft.old:
        tokens.option(
            "the time-varying bound check", {1: "", 3: ""}, {2: "a logistic bound on time-varying parameters"}
        )
        control.generate = [tokens.whole("the five autogeneration switches", 0, 2) for _ in range(5)]

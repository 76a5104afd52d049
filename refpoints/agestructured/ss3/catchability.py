"""The control file's catchability."""

from refpoints.agestructured.settings.fleets import Index
from refpoints.agestructured.ss3 import variation
from refpoints.agestructured.ss3.draft import checked
from refpoints.agestructured.ss3.lines import Control, Line
from refpoints.agestructured.ss3.tokens import Place, choose

_OTHER_LINKS = {2: "a mirrored q", 3: "a power in q", 4: "a mirrored q", 5: "an offset in q", 6: "an offset in q"}
_LINK_LINES = {3: 1, 4: 1, 5: 1, 6: 2}
_OLD_KINDS = {0: "floats", 1: "floats", 2: "estimated", 5: "floats"}
_OTHER_OLD_KINDS = {
    3: "a deviation in q for each observation",
    4: "a random walk in q from one observation to the next",
}


def read_catchability(control: Control) -> None:
    (_read_old if control.draft.old else _read)(control)


def _read(control: Control) -> None:
    tokens, draft = control.tokens, control.draft
    setups = {draft.fleet(row, 0): row for row in tokens.rows(6, "the catchability options")}
    for name in sorted(draft.indexed ^ set(setups)):
        raise tokens.place.error(f'"{name}" must have both an index and a line of catchability options, or neither.')
    groups = {}
    for name in filter(setups.__contains__, draft.fleets):
        link, extra = int(setups[name].values[1]), setups[name].values[3] > 0
        choose(link, "the catchability link", setups[name].place, {1: "simple"}, _OTHER_LINKS)
        groups[name] = control.lines(1 + _LINK_LINES.get(link, 0) + extra, "Q_parm")
        control.refuse_variation(groups[name][1:], "extra SD")
    variation.read_variation(
        control, [line for lines in groups.values() for line in lines], "Q_parm", control.generate[2]
    )
    for name, lines in groups.items():
        _, _, _, has_extra, mean_unbiased, floats = setups[name].values
        if draft.fleets[name]["index"]["unit"] == "depletion":
            floats, draft.depletion_phases = 0, setups[name].whole(2, "the option for an index of depletion", 0, 2)
        _add(
            control,
            name,
            lines[0],
            lines[-1] if has_extra > 0 else None,
            bool(floats),
            bool(mean_unbiased),
            lines[0].place,
        )


def _read_old(control: Control) -> None:
    """The lines come by kind: every power, then every link, every extra SD, and every q."""
    tokens, draft = control.tokens, control.draft
    setups = {name: tokens.row(4, "each fleet's catchability options") for name in draft.fleets}
    for row in setups.values():
        if row.values[0] > 0:
            row.place.refuse("a power in q")
        if row.values[1] < 0:
            row.place.refuse("an environmental series that is added to q")
        kind = int(row.values[3])
        choose(
            kind,
            "the catchability type",
            row.place,
            _OLD_KINDS,
            _OTHER_OLD_KINDS | ({kind: "a mirrored q"} if kind < 0 else {}),
        )
    deviating = sum(row.values[3] in _OTHER_OLD_KINDS for row in setups.values())
    if deviating and tokens.whole("the switch for a line for each deviation in q"):
        raise tokens.place.error("the lines for each observation's q are not read.")
    wanted = (lambda own: own[0] > 0, lambda own: own[1] != 0, lambda own: own[2] > 0, lambda own: own[3] >= 2)
    _, links, extra, base = (
        {name: control.lines(1, "Q_parm", long=False)[0] for name, row in setups.items() if has(row.values)}
        for has in wanted
    )
    control.lines(deviating, "Q_parm", long=False)
    for name, row in setups.items():
        kind = int(row.values[3])
        if name not in draft.indexed:
            control.unused(*(lines[name] for lines in (links, extra, base) if name in lines))
            continue
        if name in links and kind == 2 and not row.place.refused:
            link = {"effect": "add", "slope": control.setting(links[name])}
            base[name].varying["environment"] = variation.environment(control, base[name], int(row.values[1]), link)
        elif name in links:
            control.unused(links[name])
        _add(control, name, base.get(name), extra.get(name), kind != 2, kind > 0, row.place)


def _add(
    control: Control,
    name: str,
    log_q: Line | None,
    extra_sd: Line | None,
    floats: bool,
    mean_unbiased: bool,
    place: Place,
) -> None:
    index = control.draft.fleets[name]["index"]
    if log_q and not floats:
        index["log_q"] = control.setting(log_q)
    else:
        index["mean_unbiased_q"] = mean_unbiased or None
        if log_q and (log_q.varies or (log_q.prior_type and control.starter.all_priors)):
            place.refuse("a floating q that varies or has a prior")
    index["extra_sd"] = control.setting(extra_sd) if extra_sd else None
    control.draft.fleets[name]["index"] = checked(Index, index, place)

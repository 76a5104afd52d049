"""Stock Synthesis's results for a folder, under our names."""

import math
from decimal import Decimal
from pathlib import Path

from refpoints.agestructured.ss3 import report, versions
from refpoints.agestructured.ss3.draft import Draft
from refpoints.agestructured.ss3.folder import read_folder
from refpoints.inference.model import PeerRun

_POINTS = {
    "SB0": ("SSB_Virgin", "SPB_Virgin"),
    "MSY": ("Dead_Catch_MSY", "TotYield_MSY"),
    "SB_msy": ("SSB_MSY",),
    "F_msy": ("annF_MSY", "Fstd_MSY"),
}


def read_published(folder: Path, at: Path | None) -> PeerRun:
    path, par = report.find_outputs(folder, folder / at if at and not at.exists() else at)
    theirs, read = report.Report(path), read_folder(folder, par)
    printed, (finds_spr, finds_msy) = theirs.components(), read.forecast.finds
    total, precise = Decimal(printed["objective"]), Decimal(report.precise_objective(par) or "NaN")
    # A par file of another run must not lend its objective to this report.
    if precise.is_finite() and abs(precise - total) <= _rounding(total):
        printed["objective"] = str(precise)
    labels = {name: own for name, own in _POINTS.items() if finds_msy or name == "SB0"}
    if finds_spr:
        target = read.draft.content["reference"]["spr_targets"][0]
        labels[f"F{100 * target:g}%SPR"] = ("annF_SPR", "Fstd_SPR", "Fstd_SPRtgt")
    joined = dict.fromkeys(read.draft.size_sets[1:], "size") | (
        {} if "initial_offset" in printed else {"initial_offset": "recruitment"}
    )
    return PeerRun(
        program=f"Stock Synthesis {versions.label(versions.named_in(theirs.first_line))}".strip(),
        report=path,
        parameters=par,
        components={name: float(text) for name, text in printed.items()},
        rounding={name: float(_rounding(Decimal(text))) for name, text in printed.items()},
        left_out=read.draft.content.get("left_out", {}),
        joined=joined,
        series=theirs.series(),
        points={name: value for name, own in labels.items() if (value := theirs.derived(*own))},
        other_inputs=_other_catch(theirs, read.draft),
    )


def _other_catch(theirs: report.Report, draft: Draft) -> str:
    """A catch is the input that is most often brought up to date after a run."""
    table = draft.tables["catch"]
    reported = {name: theirs.column(f"obs_cat:_{number}") for number, name in enumerate(draft.fleets, 1)}
    for year, name, catch in zip(*map(table.text, ("year", "fleet", "catch")), strict=True):
        if not math.isclose(then := reported[name].get(int(year), float(catch)), float(catch), rel_tol=1e-4):
            return f'the catch of "{name}" in {year} is {then:g} in the report, and {float(catch):g} in the data file'
    return ""


def _rounding(printed: Decimal) -> Decimal:
    """At least six figures are printed, less any zeros at the end."""
    return Decimal(5).scaleb(printed.adjusted() - max(len(printed.as_tuple().digits), 6))

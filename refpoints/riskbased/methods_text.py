"""Sentences for a page's methods, on the reference points from life history."""

from collections.abc import Iterable

from refpoints.core.defaults import AS_PUBLISHED
from refpoints.core.result import Result
from refpoints.reporting.wording import in_words, keys_and_values

_ESTIMATORS = {
    "then1": "maximum age (Then et al. 2015)",
    "then2": "growth (Then et al. 2015)",
    "frisk1": "the growth coefficient (Frisk et al. 2001)",
    "frisk2": "age at maturity (Frisk et al. 2001)",
    "hisano": "age at maturity and t0 (Hisano et al. 2011)",
    "chen": "growth and maximum age (Chen & Watanabe 1989)",
    "literature": "published values",
}
_METHODS = {
    "empirical": "the empirical ratio of F_msm to M (Zhou et al. 2012)",
    "euler_lotka": "the Euler-Lotka equation",
    "literature_r": "published rates of increase",
    "spr": "the spawning potential ratio",
}
RELATIVES = "a taxonomic mixed model of sharks, rays and chimaeras, after Thorson et al. (2017)"


def _used(names: Iterable[str], words: dict[str, str]) -> list[str]:
    present = set(names)
    return [text for name, text in words.items() if name in present]


def _mortality(result: Result) -> str:
    weights = {name: weight for name, weight in result.settings["estimators"].items() if weight}
    # A ranking keeps no rows of M. Elsewhere they show which estimators had their inputs.
    ran = set(result.rows.loc[result.rows["quantity"] == "M", "method"]) - {"combined"} or set(weights)
    weights = {name: weight for name, weight in weights.items() if name in ran}
    if not weights:
        return ""
    mixed = "equal weights" if len(set(weights.values())) == 1 else f"the weights {keys_and_values(weights)}"
    sex = {"female": " of females", "male": " of males"}.get(result.settings["sex"], "")
    sources = in_words(_used(weights, _ESTIMATORS))
    return f"Natural mortality (M){sex} came from {sources}" + f", mixed with {mixed}" * (len(weights) > 1) + "."


def life_history_methods(result: Result) -> str:
    settings, many = result.settings, len(result.inputs["stocks"]) > 1
    pooled = _used((name for own in result.diagnostics["pooled"].values() for name in own), _METHODS)
    growth = "separately" if settings["independent_growth"] else "one curve at a time"
    sentences = [
        "Reference points were estimated from life history, following Zhou et al. (2019).",
        f"Each of {settings['draws']:,} draws took its values from the stock's studies, with the growth parameters "
        f"drawn {growth}.",
        _corrections(result),
        _mortality(result),
    ]
    if pooled:
        pooling = ", pooled with equal weight" * (len(pooled) > 1)
        sentences.append(f"F_msm, F_lim and F_crash came from {in_words(pooled)}{pooling}.")
    sentences += ["Each stock used those of these for which it had the inputs."] * many
    if gear := settings.get("gear"):
        sentences.append(f"The gear's selectivity was: {gear if isinstance(gear, str) else keys_and_values(gear)}.")
    sentences += ["The empirical and published points were scaled to the gear."] * bool(settings.get("rescale"))
    if "predicted" in result.tables:
        sentences.append(f"Missing traits were predicted by {RELATIVES}.")
    if "risk" in settings:
        sentences.append(f"F_precautionary has a {100 * settings['risk']:g}% chance of being above F_lim.")
    return " ".join(sentences)


def _corrections(result: Result) -> str:
    if result.settings.get("as_published", AS_PUBLISHED in result.warnings):
        return "The life history was drawn as in that paper, so the intervals leave out most of the error."
    if "as_published" in result.settings:
        return "Unlike that paper, we added the error of each study, and the scatter about each empirical equation."
    return ""


def risk_methods(result: Result) -> str:
    """For any result whose F may have been judged against a stock's reference points."""
    if not result.rows["quantity"].isin(["P(low)", "F/F_lim"]).any():
        return ""
    return (
        "F was compared, draw by draw, with reference points from the stock's life history, and put in the risk "
        f"categories of Zhou et al. (2019). {_corrections(result)}"
    )

"""The life history of any shark, ray or chimaera, as its relatives and its size suggest."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.summary import figures, summary_frame
from refpoints.core.types import Record, SummaryRow
from refpoints.reporting.wording import listed
from refpoints.riskbased.batches import with_left_out
from refpoints.riskbased.checks import as_reproductive_mode, as_sex
from refpoints.riskbased.history import LifeHistory, Sex, Value
from refpoints.riskbased.relatives.accounts import GENUS_ALONE, account, genera, unit_of
from refpoints.riskbased.relatives.filling import known_values, relate, with_max_length
from refpoints.riskbased.relatives.model import LENGTHS, LOADINGS, TraitModelSource, load_trait_model
from refpoints.riskbased.relatives.prediction import Prediction
from refpoints.riskbased.sampling import Streams
from refpoints.riskbased.stocks import StockSource, read_stocks

GIVEN, PREDICTED = "given", "predicted"
_MAX_KEPT_BYTES = 128 * 2**20


@reproducible
def predict_traits(
    stocks: StockSource | Sequence[StockSource],
    *,
    max_length: float | None = None,
    length_type: str | None = None,
    family: str | None = None,
    order: str | None = None,
    reproductive_mode: str | None = None,
    sex: str = "both",
    trait_model: TraitModelSource | None = None,
    keep_going: bool = False,
    sheet: str | None = None,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Growth, ages, sizes and fecundity, predicted from relatives and from whatever is known of each species.

    Args:
        stocks: One or several scientific names, stock files, life-history tables or DataFrames.
        max_length: The maximum length (cm), for one species.
        length_type: How `max_length` is measured: TL, FL, PCL, SL or DW. By default, as is usual for its family.
        family: Stands in for a genus that is not known, where a table gives none.
        order: Stands in for a family that is not known, where a table gives none.
        reproductive_mode: Oviparous or viviparous, where a table gives none. By default, that of most of the genus.
        sex: Whose traits to predict: female, male or both. A limit uses females'.
        trait_model: The file or folder of a model from `species.fit_traits`, in place of the one that ships.
        keep_going: Answer for the sound stocks, and list the others in `diagnostics["left_out"]`.
        sheet: The sheet of a workbook.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of the draws between `lower` and `upper`.

    Returns:
        A row and draws for each trait, whose `method` is "predicted" or "given". Lengths are in cm, ages in years and
        K per year. `annual_fecundity` counts pups or eggs of both sexes.

    Examples:
        >>> import species
        >>> bull = species.predict_traits("Carcharhinus leucas", max_length=366).summary().set_index("quantity")
        >>> bull.loc[["max_length", "max_age"], "method"].tolist()
        ['given', 'predicted']

    References:
        After the taxonomic model of Thorson, Munch, Cope & Gao (2017), FishLife.
    """
    defaults.check_draws(draws)
    defaults.check_interval(interval)
    defaults.check_seed(seed)
    if length_type and max_length is None:
        raise InputError("length_type says how max_length is measured. Give both, or a table with such columns.")
    model, whose = load_trait_model(trait_model), as_sex(sex, "sex")
    shared = {"family": family or "", "order": order or ""}
    shared["reproductive_mode"] = as_reproductive_mode(reproductive_mode or "", "reproductive_mode")
    # A name stands for its species here, and not for a stock of the library.
    sources = stocks if isinstance(stocks, list | tuple) else [stocks]
    batch = read_stocks(sources, sheet=sheet, model=model, library_species=False)
    batch.settled(keep_going=True)
    histories = with_max_length(batch.each(), max_length, length_type)
    size = min(draws, _MAX_KEPT_BYTES // (8 * len(LOADINGS) * len(histories)))
    kept = {name: np.full((len(histories), size), np.nan) for name in LOADINGS}
    rows: list[SummaryRow] = []
    facts: Record = {}
    warnings: list[str] = []
    by_name_alone: list[str] = []
    for history in histories:
        with batch.attempt(history.code):
            clues = replace(history.clues, **{key: getattr(history.clues, key) or own for key, own in shared.items()})  # type: ignore[arg-type]
            prediction, told = relate(history := replace(history, clues=clues), model, sex=whose)
            for row, values in _traits(history, prediction, whose, Streams(seed, draws), interval):
                rows.append(row)
                kept[str(row["quantity"])][len(batch.sound)] = values[:size]
            facts[history.code] = account(prediction)
            warnings += [*history.notes, *(f"{history.code}: {text}" for text in told)]
            by_name_alone += [history.code] * (not prediction.known)
            batch.sound.append(history)
    sound = batch.settled(keep_going)
    warnings += [f"{GENUS_ALONE}: {listed(by_name_alone, 4)}."] * bool(by_name_alone)
    notes = [f"The summary uses all {draws:,} draws, but the result keeps {size:,} a stock."] * (size < draws)
    result = Result(
        analysis="traits",
        rows=summary_frame(rows),
        draws=xr.Dataset(
            {name: (("stock", "draw"), values[: len(sound)]) for name, values in kept.items()}, {"stock": list(facts)}
        ),
        tables={"relatives": genera(model).copy()},
        diagnostics={"relatives": facts},
        warnings=(*dict.fromkeys(warnings), *notes),
        notes=tuple(notes),
        inputs={
            "read": list({id(own): own for one in sound for own in one.read}.values()),
            "trait_model": model.credit,
        },
        settings={"draws": draws, "interval": interval, "sex": whose},
        seed=seed,
    )
    return with_left_out(result, batch.faults)


def _traits(
    history: LifeHistory, prediction: Prediction, sex: Sex, streams: Streams, interval: float
) -> Iterator[tuple[SummaryRow, FloatArray]]:
    """Each trait's row and draws. A given one is the same in every draw."""
    values = known_values(history)
    given = {
        name: _given([value for value in values if value.parameter == name], prediction, sex)
        for name in prediction.known
    }
    if not {"annual_fecundity"} & {*given, *prediction.names}:
        litter, cycle = given["litter_size"][0], given["reproductive_cycle"][0]
        ends = {"estimate": "estimate", "lower": "upper", "upper": "lower"}
        given["annual_fecundity"] = {end: litter[end] / cycle[other] for end, other in ends.items()}, ""
    own = {name: np.full(streams.size, found["estimate"]) for name, (found, _) in given.items()}
    alike = {name: own[name] for name, (_, kind) in given.items() if kind in ("", prediction.length_type)}
    drawn = prediction.draw(alike, streams("predicted"), streams.size)[0]
    for name in LOADINGS:
        row = {"stock": history.code, "quantity": name, "unit": unit_of(name, prediction)}
        if name in drawn:
            found = figures(drawn[name], interval)
            yield row | {"method": PREDICTED, **found, "relatives": prediction.taxon.title}, drawn[name]
        elif name in given:
            found, kind = given[name]
            yield row | {"method": GIVEN, **found} | ({"unit": f"cm {kind}"} if kind else {}), own[name]


def _given(values: list[Value], prediction: Prediction, sex: Sex) -> tuple[dict[str, float], str]:
    """The centre and the range of the studies that suit best, and their length type. A maximum is the largest."""
    name = values[0].parameter
    values = [value for value in values if sex == "both" or value.source.sex in (sex, "both")] or values
    kinds = [value.source.length_type or prediction.length_type for value in values]
    kind = "" if name not in LENGTHS else prediction.length_type if prediction.length_type in kinds else min(kinds)
    values = [value for value, own in zip(values, kinds, strict=True) if kind in ("", own)]
    centres = [value.centre for value in values]
    centre = max(centres) if name.startswith("max_") or len(centres) == 1 else float(np.exp(np.mean(np.log(centres))))
    bounds = {"lower": min(value.low for value in values), "upper": max(value.high for value in values)}
    return {"estimate": centre} | bounds, kind

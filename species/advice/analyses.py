"""Run the analyses that a stock's file lists, or reuse their results."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import refpoints
import safe
from refpoints.core import defaults
from refpoints.core.errors import InputError, suggest
from refpoints.core.files import RESULT_FILE, cache_folder
from refpoints.core.result import Result, load
from refpoints.core.settings import in_plain_words
from refpoints.core.types import Record, UncertainValue
from refpoints.riskbased.own_options import GEAR_KEYS
from refpoints.riskbased.relatives.filling import with_max_length
from refpoints.riskbased.relatives.model import TraitModel
from refpoints.riskbased.stock import Stock
from species.advice.fingerprint import fingerprint

FITS = ("grid", "age", "production")
"""The assessments, in the order in which they are preferred as the source of a limit."""
_DATA_LIMITED = ("catch_curve", "lengths", "catch_only", "index_proxy")
_KINDS = (*FITS, "safe", *_DATA_LIMITED)
_MAX_STORED = 40
_SET_BY_RUN = ("sensitivity", "draws", "risk", "keep_going", "fill_from_relatives", "trait_model", "max_length")


@dataclass(frozen=True)
class ReportOptions:
    """What every analysis of a stock shares."""

    seed: int
    draws: int
    interval: float
    risk: float
    as_published: bool
    out: Path | None = None
    """An earlier report's folder, whose results can be reused."""
    tell: Callable[[str], None] | None = None
    model: TraitModel | None = None
    """Predicts what the limit from life history lacks. The other analyses get only the stock's own values."""

    def __post_init__(self) -> None:
        defaults.check_draws(self.draws)
        defaults.check_interval(self.interval)
        defaults.check_risk(self.risk)
        defaults.check_seed(self.seed)


@dataclass(frozen=True)
class StockResults:
    """All that is known of one stock."""

    stock: Stock
    points: Result
    results: Mapping[str, Result] = field(default_factory=dict)
    trusted: frozenset[str] = frozenset()
    """The fits whose stock-recruit relation the file calls trusted."""
    current_f: UncertainValue | None = None


def run_analyses(
    stock: Stock, run: ReportOptions, given: Record, *, sensitivity: bool = False, check_only: bool = False
) -> StockResults:
    """`given` are options of `estimate` that replace the file's. `check_only` runs nothing but the life history."""
    known = ["current_f", "life_history", *_KINDS]
    for key in stock.analyses:
        if key not in known:
            raise InputError(f'{stock.path}, key "analyses": unknown key "{key}". {suggest(key, known)}')
    # Every entry is checked before the first runs, since a fit can take minutes.
    entries = {kind: _entry(stock, kind) for kind in _KINDS if kind in stock.analyses}
    trusted = frozenset(kind for kind, entry in entries.items() if entry.pop("stock_recruit", "") == "trusted")
    options = stock.analyses.get("life_history", {})
    _check_options(options, refpoints.estimate, f'{stock.path}, key "analyses.life_history"', *_SET_BY_RUN)
    current_f = stock.analyses.get("current_f")
    given = {key: value for key, value in given.items() if value is not None}
    options = {
        key: value for key, value in options.items() if key not in GEAR_KEYS or given.keys().isdisjoint(GEAR_KEYS)
    } | given
    stock = replace(stock, as_published=run.as_published or options.get("as_published", False))
    shared: Record = {"seed": run.seed, "draws": run.draws, "interval": run.interval, "risk": run.risk}
    shared |= {"fill_from_relatives": bool(run.model), "trait_model": run.model}
    points = refpoints.estimate(
        replace(stock, analyses={}), current_f=current_f, sensitivity=sensitivity, **shared, **options
    )
    results = {
        kind: _result(_as_estimated(stock, options) if kind == "safe" else stock, kind, entry, points, run)
        for kind, entry in entries.items()
        if not check_only
    }
    return StockResults(stock, points, results, trusted, current_f)


def _as_estimated(stock: Stock, options: Record) -> Stock:
    """With the values that `estimate` was given, on which SAFE's points for a selectivity must rest too."""
    [sized] = with_max_length([stock], options.get("max_length"), options.get("length_type"))
    own = {key: value for key, value in options.items() if key == "first_year_survival"}
    return replace(stock, clues=sized.clues, analyses={"life_history": own})


def _function(kind: str) -> Callable[..., Result]:
    return safe.fishing_mortality if kind == "safe" else getattr(refpoints, "fit" if kind in FITS[1:] else kind)


def _folder(stock: Stock) -> Path:
    return stock.path.parent if stock.path else Path()


def _entry(stock: Stock, kind: str) -> Record:
    place, written = f'{stock.path}, key "analyses.{kind}"', stock.analyses[kind]
    entry = {"file": written} if isinstance(written, str) else written
    if not isinstance(entry, Mapping) or not isinstance(entry.get("file"), str):
        raise InputError(f'{place}: give a file name in quotes, or a table such as {{ file = "...", ... }}.')
    path = _path(stock, entry["file"])
    if not path.exists():
        raise InputError(f"{place}: there is no {path}.")
    if entry.get("stock_recruit", "trusted") not in ("trusted", "uncertain"):
        raise InputError(f'{place}: stock_recruit is "trusted" or "uncertain".')
    own = ("file", "stock_recruit") if kind in FITS else ("file",)
    options = {key: value for key, value in entry.items() if key not in own}
    if options and _is_saved(path):
        raise InputError(f'{place}: "{next(iter(options))}" cannot change a saved result. Remove it.')
    _check_options(options, _function(kind), place, "risk", "as_published", "trait_model")
    return dict(entry)


def _path(stock: Stock, name: str) -> Path:
    return _folder(stock) / Path(name.replace("\\", "/")).expanduser()


def _is_saved(path: Path) -> bool:
    return path.suffix.lower() == ".nc" or (path / RESULT_FILE).is_file()


def _check_options(options: object, function: Callable[..., Result], place: str, *reserved: str) -> None:
    """An entry's options are its function's keywords, less those that the run sets."""
    if not isinstance(options, Mapping):
        raise InputError(f"{place}: this should be a table of options.")
    keywords = {
        name: parameter
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY
        and name
        not in ("seed", "interval", "stock", "current_f", "progress", "points", "life_history", "scheduler", *reserved)
    }
    for key, value in options.items():
        if key not in keywords:
            raise InputError(f'{place}: unknown key "{key}". {suggest(key, keywords)}')
        _check_type(value, keywords[key].annotation, f"{place}, {key}")


def _check_type(value: object, annotation: type, place: str) -> None:
    from pydantic import ConfigDict, TypeAdapter, ValidationError

    try:
        checked: object = TypeAdapter(annotation, config=ConfigDict(arbitrary_types_allowed=True)).validate_python(
            value
        )
    except ValidationError as error:
        raise InputError(f"{place}: {in_plain_words(error.errors()[0])}") from None
    if isinstance(value, str) and isinstance(checked, int | float):
        raise InputError(f"{place}: write {value} without quotes.")


def _result(stock: Stock, kind: str, entry: Record, points: Result, run: ReportOptions) -> Result:
    path = _path(stock, entry["file"])
    if _is_saved(path):
        return _checked_kind(load(path), kind, path)
    function = _function(kind)
    accepted = inspect.signature(function).parameters
    options: Record = {"seed": run.seed, "interval": run.interval} | ({} if kind in FITS else {"draws": run.draws})
    options = {key: value for key, value in options.items() if key in accepted} | entry
    if kind in _DATA_LIMITED and "stock" in accepted:
        options = {"sex": points.settings["sex"], **options, "stock": replace(stock, analyses={}, path=None)}
    # SAFE's risk is against the stock's reference points, so it depends on all that they do.
    key = fingerprint([kind, options, "points" in accepted and points.to_json()], _folder(stock))
    stored = cache_folder() / "results" / f"{key}.nc"
    for place in filter(None, (run.out and run.out / kind.replace("_", "-") / RESULT_FILE, stored)):
        with suppress(InputError):
            if (earlier := load(place)).inputs.get("fingerprint") == key:
                _tell(run, f"{stock.code}: {kind} is unchanged, so its result is reused.")
                return earlier
    _tell(run, f"{stock.code}: running {kind}.")
    del options["file"]
    options |= {
        name: _path(stock, value)
        for name, value in options.items()
        if isinstance(value, str) and name != "sheet" and Path(value).suffix and _path(stock, value).is_file()
    }
    options |= {name: value for name, value in (("points", points), ("progress", bool(run.tell))) if name in accepted}
    if kind == "safe":
        options |= {"life_history": stock, "trait_model": run.model}
    result = _checked_kind(function(path, **options), kind, path)
    result = replace(result, inputs={**result.inputs, "fingerprint": key})
    # Stored at once, so that a later failure or Ctrl-C does not lose it. Without a writable cache it only runs again.
    with suppress(InputError, OSError):
        result.save(stored)
        for old in sorted(stored.parent.glob("*.nc"), key=lambda item: item.stat().st_mtime)[:-_MAX_STORED]:
            old.unlink()
    return result


def _checked_kind(result: Result, kind: str, path: Path) -> Result:
    if result.analysis != kind:
        raise InputError(
            f'{path}: it is listed as "{kind}", but gives a result of "{result.analysis}". Rename the key.'
        )
    return result


def _tell(run: ReportOptions, message: str) -> None:
    if run.tell:
        run.tell(message)

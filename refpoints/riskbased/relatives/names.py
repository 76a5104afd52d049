"""From a scientific name, and any family or order, to the nearest taxon that the model knows."""

import difflib
import re
from collections.abc import Sequence

from refpoints.core.errors import InputError
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.relatives.model import Taxon, TraitModel, load_trait_model

# Any unknown name is refused. These, the commonest in catch lists, are also told why, whatever family they come with.
# So are bony fishes whose genus name was once used for a shark or ray too.
_BONY = """Acanthocybium Acipenser Alepisaurus Anguilla Auxis Brama Caranx Clupea Conger Coryphaena Dicentrarchus
    Dissostichus Elagatis Engraulis Epinephelus Euthynnus Gadus Gempylus Hippoglossus Hoplostethus Istiompax Istiophorus
    Kajikia Katsuwonus Lampris Lepidocybium Lethrinus Lophius Lutjanus Makaira Melanogrammus Merluccius Mola Mugil
    Oncorhynchus Oreochromis Pagrus Pleuronectes Pollachius Remora Ruvettus Salmo Sarda Sardina Sardinella Sardinops
    Scomber Scomberomorus Sebastes Seriola Solea Sparus Sphyraena Tetrapturus Thunnus Trachurus Trichiurus Xiphias Zeus
    Carangidae Clupeidae Coryphaenidae Engraulidae Gadidae Istiophoridae Lutjanidae Merlucciidae Molidae Pleuronectidae
    Salmonidae Sciaenidae Scombridae Serranidae Sparidae Sphyraenidae Xiphiidae Anguilliformes Carangiformes
    Acanthicus Anacanthus Aprion Eel Inistius Clupeiformes
    Gadiformes Perciformes Pleuronectiformes Salmoniformes Scombriformes Scorpaeniformes Tetraodontiformes"""
_BONY_FISHES = frozenset(_BONY.split())
_LIKELY_SLIP = 0.75
ONLY_CHONDRICHTHYANS = "Only sharks, rays and chimaeras are predicted from relatives."


def first_word(name: str) -> str:
    """Other than "cf." or "aff.", which mark an identification as unsure."""
    words = (word.capitalize() for word in re.findall(r"[^\W\d_]+", name))
    return next((word for word in words if word not in ("Cf", "Aff")), "")


def egg_laying_genus(history: LifeHistory) -> str:
    """The stock's genus, if one of its names gives it and it lays eggs."""
    model = load_trait_model()
    taxon = model.taxa.get(first_word(scientific_name(model, [history.scientific_name, history.code, history.name])))
    return taxon.name if taxon and taxon.rank == "genus" and taxon.lays_eggs else ""


def scientific_name(model: TraitModel, names: Sequence[str]) -> str:
    """The first of a stock's names that starts with a known taxon, or else the first that looks scientific."""
    names = list(filter(None, names)) or [""]
    known = (
        name for pool in (model.taxa, _BONY_FISHES, model.former_genera) for name in names if first_word(name) in pool
    )
    return next(known, None) or next((name for name in names if re.fullmatch(r"[A-Z][a-z]+ [a-z]+", name)), names[0])


def classify(model: TraitModel, name: str, family: str = "", order: str = "") -> tuple[Taxon, list[str]]:
    """The species' taxon, and what to tell the user of how it was found. `name` may be a family's or an order's."""
    genus, family, order = map(first_word, (name, family, order))
    if bony := next((word for word in (genus, family, order) if word in _BONY_FISHES), None):
        raise InputError(f'"{name}" is a bony fish ({bony}). {ONLY_CHONDRICHTHYANS}')
    if taxon := model.taxa.get(genus) or model.taxa.get(model.former_genera.get(genus, "")):
        told = [] if taxon.name == genus else [f'"{genus}" is an old name or spelling, taken as the {taxon.title}.']
        above = {own.rank: own.name for own in model.lineage(taxon)}
        if family and above.get("family", family) != family:
            told.append(f"{genus} was placed in {above['family']}, and not in {family} as given. Check the name.")
        return taxon, told
    hint = _suggestion(model, genus)
    if taxon := model.taxa.get(family) or model.taxa.get(order):
        unknown = f'the genus "{genus}" ' + ("is" if family in ("", taxon.name) else f'and the family "{family}" are')
        return taxon, [f"{unknown} not known, so the {taxon.title} was used.{hint}"]
    if higher := family or order:
        raise InputError(
            f'neither "{genus}" nor "{higher}" is a known shark, ray or chimaera.'
            f"{hint or _suggestion(model, higher)} A bony fish cannot be predicted."
        )
    raise InputError(
        f'"{genus or name}" is not a known genus of sharks, rays or chimaeras.{hint} Give the scientific name: in a '
        'table, as the column "stock", which may have "family" or "order" beside it. A bony fish cannot be predicted.'
    )


def _suggestion(model: TraitModel, word: str) -> str:
    for known in (model.taxa, model.former_genera):
        if close := difflib.get_close_matches(word, known, 1, _LIKELY_SLIP):
            return f' Did you mean "{model.former_genera.get(close[0], close[0])}"?'
    return ""

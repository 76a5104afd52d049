"""The units that a heading may name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    name: str
    dimension: str
    size: float = 1.0
    """In the dimension's base unit: cm, years, tonnes, fish, or a share of 1."""


_SPELLINGS = {
    Unit("mm", "length", 0.1): "mm millimetre millimetres millimeter millimeters milimetros",
    Unit("cm", "length"): "cm cms centimetre centimetres centimeter centimeters centimetros",
    Unit("dm", "length", 10): "dm",
    Unit("m", "length", 100): "m metre metres meter meters metros",
    Unit("inches", "length", 2.54): "in ins inch inches pulgadas pouces zoll polegadas",
    Unit("feet", "length", 30.48): "ft foot feet",
    Unit("years", "time"): "y yr yrs year years anos ano ans annees jahre",
    Unit("quarters", "time", 1 / 4): "quarters",
    Unit("months", "time", 1 / 12): "mo mos mon mth mths month months meses mois monate",
    Unit("weeks", "time", 7 / 365.25): "wk wks week weeks semanas",
    Unit("days", "time", 1 / 365.25): "d day days dias jours tage",
    Unit("hours", "time", 1 / 8766): "h hr hrs hour hours horas heures",
    Unit("minutes", "time", 1 / 525_960): "mins minute minutes",
    Unit("g", "weight", 1e-6): "g gram grams",
    Unit("kg", "weight", 1e-3): "kg kgs kilo kilos kilogram kilograms",
    Unit("lb", "weight", 0.45359237e-3): "lb lbs pound pounds",
    Unit("t", "weight"): "t mt tm ton tons tonne tonnes toneladas tlw т",
    Unit("short tons", "weight", 0.90718474): "shorttons",
    Unit("kt", "weight", 1000): "kt kilotonne kilotonnes",
    Unit("fish", "number"): "no nos nr num number numbers count fish sharks individuals ind inds animals pieces pcs "
    "pups embryos numero nombre individuos individus ekor",
    Unit("hooks", "effort"): "hook hooks hks anzuelos anzois hamecons",
    Unit("sets", "effort"): "set sets lances",
    Unit("hauls", "effort"): "haul hauls tow tows",
    Unit("trips", "effort"): "trip trips",
    Unit("vessels", "effort"): "vessel vessels boat boats",
    Unit("km", "distance"): "km",
    Unit("km2", "area"): "km2",
    Unit("%", "share", 0.01): "% percent percentage pct perc",
    Unit("share", "share"): "proportion prop fraction",
    Unit("money", "money"): "$ € £ ¥ usd eur aud nzd gbp jpy dollars euros yen",
    Unit("degrees", "angle"): "° deg degs degree degrees dd",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
BASES = {"length": "cm", "time": "years", "weight": "t", "number": "fish", "share": "a share", "angle": "degrees"}
MULTIPLIERS = {
    **dict.fromkeys(("hundred", "hundreds", "cientos", "centaines"), 1e2),
    **dict.fromkeys(("thousand", "thousands", "thou", "thous", "miles", "mil", "milliers", "milhares"), 1e3),
    **dict.fromkeys(("million", "millions", "mill", "mln", "mio", "millones", "milhoes"), 1e6),
}


def names(dimension: str) -> str:
    return ", ".join(unit.name for unit in _SPELLINGS if unit.dimension == dimension)


def label(unit: Unit | None, multiplier: float = 1.0) -> str:
    """A unit as a heading could give it: "t", "1000 hooks", or "x1000" where only the multiplier is known."""
    if multiplier == 1:
        return unit.name if unit else ""
    return f"{multiplier:.0f} {unit.name}" if unit else f"x{multiplier:.0f}"


def amount(text: str) -> tuple[str, float] | None:
    """The dimension and size of a label such as "1000 t". A bare multiplier has the dimension ""."""
    words = [word for word in text.casefold().replace("short tons", "shorttons").split() if word != "of"]
    multiplier = 1.0
    if words and (words[0] in MULTIPLIERS or words[0].removeprefix("x").isdecimal()):
        first = words.pop(0)
        multiplier = MULTIPLIERS.get(first) or float(first.removeprefix("x"))
    if not words:
        return ("", multiplier) if text else None
    unit = UNITS.get(words[0]) if len(words) == 1 else None
    return (unit.dimension, multiplier * unit.size) if unit and multiplier else None

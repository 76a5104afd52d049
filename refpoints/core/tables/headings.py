"""A heading as a name, a unit and qualifiers. What is not understood is kept, so that it can be questioned."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import lru_cache

from refpoints.core.tables import units, vocabulary
from refpoints.core.tables.units import MULTIPLIERS, UNITS, Unit

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]?")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_TOKEN = re.compile(r"\d+\.\d+|[^\W_]+|[%$€£¥°/]")
_POWER_OF_TEN = re.compile(r"(x?)(10+|0{2,})s?")
_SCALE = re.compile(r"log|ln|log10|x\d+|tenths?|half")
_ASIDE = re.compile(r"(19|20)\d\d|[1-9]|50")
"""In brackets: a year, a footnote's number, a class's width, or the 50 of "50%"."""
_PHRASES = [
    (re.compile(pattern), words)
    for pattern, words in (
        (r"(?<![a-z])(standard|std?)[ ._]*err(or)?s?(?![a-z])|\bs\.e\b\.?|error (estandar|tipico)", " se "),
        (
            r"erro padrao|erreur.(type|standard)|(\+/?-|±) ?(?=s\.?[ed]\b|c\.?i\b|9\d)",
            lambda found: " se " * found[0][0].isalpha(),
        ),
        (r"\+/?-|±", " se "),
        (r"([-−] ?[\d.]+| [-−]) ?s[ed]$|(?<![\d.])([12]?\d|2\.5)(th|nd|st)? ?(percentile|quantile|pctl)", " lower "),
        (r"\+ ?[\d.]* ?s[ed]$|(?<![\d.])([7-9]\d|97\.5)(th)? ?(percentile|quantile|pctl)", " upper "),
        (r"\basymp\.(?=[lu]cl)", " "),
        (r"(?<=[a-z]{2})kgs?$", " kg"),
        (r"desv\w*\.? ?(est\w*|tip\w*|padrao)\.?", " sd "),
        (r"\b(ic|lim\w*)[ ._]*(95 ?%? ?)?inf\w*", " lower "),
        (r"\b(ic|lim\w*)[ ._]*(95 ?%? ?)?sup\w*", " upper "),
        (r"(unknown|no|sin)[ _]sexo?\b|not[ _]sexed|\bsex[ _](unknown|not \w+)", " unsexed "),
        (r"(?<![\d.])1/2\b|1⁄2", " half "),
        (r"(?<![\d.])1/10(?= ?(th|[cm]m))", " tenths "),
        (r"(?<![a-z])(standard|std?)[ ._]*dev(iation)?s?(?![a-z])|\bs\.d\b\.?|ecart.type", " sd "),
        (r"coef\w*\.? (of |de )?var\w*|\bc\.v\b\.?", " cv "),
        (r"(?<![\d.])(2[.,]5|5) ?%$|(?<![\d.])[qpx]_?2[._]5\b", " lower "),
        (r"(?<![\d.])(97[.,]5|^95) ?%$|(?<![\d.])[qpx]_?97[._]5\b", " upper "),
        (r"(conf|cred)(idence|ible)?[ ._]*(interval|limit|bound|int)s?|\bconf(?=[._ ](low|high))|\bc\.i\b\.?", " ci "),
        (r"(?<![a-z])(lower|upper|low|high|lo|hi|[lu]c[il]|c[il])[ _]*(80|90|95|99) ?%?", r" \1 "),
        (r"(?<![\d.])(80|90|95|99) ?%?[ _]*(?=lower|upper|low|high|[lu]c[il]|c[il]\b|hpd)", " "),
        (r"(?<![\d.])50 ?%", " 50 "),
        (r"10 ?\^ ?[-−](\d)", r" x0\1 "),
        (r"sample[ _]size", " samplesize "),
        (r"both sexes|sexes combined|combined sexes|\b(m ?[+&/] ?f|f ?[+&/] ?m)\b", " bothsexes "),
        (r"\blong[ _-](?=lines?\b)", "long"),
        (r"sea around us", " seaaroundus "),
        (r"pre.caudal", " precaudal "),
        (r"short tons?", " shorttons "),
        (r"(?<![a-z])(metric|decimal)[ _](?=ton|deg)", " "),
        (r"catch[ _]rates?|catch per unit (of )?effort", " cpue "),
        (r"\b(a|y|yr|year|mo|month|d|day|h|hr|[cm]?m|hooks?|set)s? ?\^? ?[-−–]1\b", r" per \1 "),
        (r"(?<=per )a\b|(?<=/)a\b|annum", "year"),
        (r"(?<![\d.])1 ?/", " / "),
        (r"(?<![\d.])(?:10 ?(?:\^|\*\*)|1e\+?0?) ?([1-9])\b", lambda found: f" x1{'0' * int(found[1])} "),
        (r"(?<=\d)[,.' ](?=000(?!\d))", ""),
        (r"(?<![a-z])[×*x] ?(?=10)|×", " x"),
        (r"(?<![a-z\d])(x?10+|000+)(?=[a-z]{2}|t\b)", r"\1 "),
        (r'(?<=[a-z( ])"$|^"$', " inches "),
        (r"#", " no "),
        (r"\$(.*)\$", r" \1 "),
    )
]
_PRECISION = vocabulary.words("nearest rounded precision to class classes bin bins interval intervals group groups")
_GLUED_UNITS = ("cm", "mm", "inches", "years", "year", "yrs", "yr", "months", "peryear", "kg", "mt")
# As the last word of a name these are units only where the name is known: "length in", but not "Gulf D".
_SHORT_UNITS = frozenset({"in", "d", "h", "y", "g", "m", "mon", "ind", "ton", "set", "hook", "day", "boat", "vessel"})


@dataclass(frozen=True)
class Heading:
    """The parts of a heading. "Female fork length (mm, SE)" has a sex, length type, name, unit and statistic."""

    text: str
    words: tuple[str, ...] = ()
    """Every word, with those of any heading above it."""
    name: tuple[str, ...] = ()
    group: tuple[str, ...] = ()
    """The name of a heading that spans this one."""
    unread: tuple[str, ...] = ()
    """The words in brackets that are neither a unit nor a qualifier."""
    unit: Unit | None = None
    multiplier: float = 1.0
    per: tuple[str, ...] = ()
    sex: str = ""
    length_type: str = ""
    hemisphere: str = ""
    statistic: str = ""

    @property
    def key(self) -> str:
        return "".join(self.name)

    @property
    def unit_label(self) -> str:
        own = units.label(self.unit, self.multiplier)
        return f"{own} per {' '.join(self.per)}".strip() if self.per else own

    @property
    def doubtful(self) -> tuple[str, ...]:
        """The words in brackets that could be a unit."""
        return tuple(word for word in self.unread if word not in vocabulary.DESCRIPTIONS and not _ASIDE.fullmatch(word))

    @property
    def rescaled(self) -> bool:
        """Whether words that were not understood could change the unit's size, as in "t/10"."""
        return any(_SCALE.fullmatch(word) or word in ("10", "100") for word in self.unread)

    def has(self, words: Collection[str]) -> bool:
        return any(word in words for word in self.words)

    def factor(self, dimension: str, *, inverse: bool = False) -> float:
        """What turns the values into the base unit of `dimension`, or with `inverse` into a rate per that unit.

        A plain number has the dimension "". Raises ValueError with the cause and the mend.
        """
        wanted = f"per {units.BASES[dimension].removesuffix('s')}" if inverse else units.BASES.get(dimension, "")
        mend = f"Give it {'' if inverse else 'in '}{wanted}." if wanted else "Give it as a plain number."
        if dimension in ("length", "time") and (plain := self._as_measure(dimension, inverse)) is not self:
            return plain.factor(dimension)
        # Beside a known unit, other words are a remark, unless they could change its scale.
        if any(_SCALE.fullmatch(word) or word in UNITS or not (self.unit or self.per) for word in self.doubtful):
            known = f" The units known are: {units.names(dimension)}." if dimension in ("length", "time") else ""
            mend = f'If it is only a remark, add the unit: "({wanted}, ...)".' if wanted else "Remove it if it is not."
            raise ValueError(f'"{" ".join(self.doubtful)}" is not a known unit. {mend}{known}')
        unit = UNITS.get(self.per[0]) if inverse and len(self.per) == 1 else self.unit
        # Rates are often headed by the bare unit, as in "K (yr)".
        if (self.per and (not inverse or self.unit or not unit)) or (unit and unit.dimension != dimension):
            raise ValueError(f'"{self.unit_label}" cannot be its unit. {mend}')
        size = unit.size if unit else 1.0
        return self.multiplier * (1 / size if inverse else size)

    def _as_measure(self, dimension: str, inverse: bool) -> "Heading":
        """ "x 100" on a length, an age or a rate could mean either way. And "Length/mm" is in mm."""
        fraction = any(word.startswith("0.") for word in self.unread) and not self.has(_PRECISION)
        if fraction or self.multiplier != 1:
            written = next(iter(_BRACKETS.findall(self.text)), self.unit_label)
            raise ValueError(f'"{written}" is not a known unit. Use one of: {units.names(dimension)}.')
        unit = UNITS.get(self.per[0]) if len(self.per) == 1 and not self.unit and "per" not in self.words else None
        stroked = unit and unit.dimension == dimension == "length" and not inverse
        return replace(self, unit=unit, per=()) if stroked else self


def fold(text: str) -> str:
    """Text in lower case without accents or footnote marks, and with symbols spelled out."""
    if not text.isascii():
        text = re.sub(r"(?<=10)⁻?[⁰¹²³⁴-⁹]+|⁻¹", lambda found: "^" + found[0].translate(_SUPERSCRIPTS), text)
        text = re.sub(r"\b([Rr])²", r"\g<1>2", text)
        text = re.sub(r"(?<!km)[⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉ]+", "", text).replace("º", "°").replace("″", '"')
        for symbol, word in (("∞", "inf"), ("λ", "lambda"), ("♀", " female "), ("♂", " male "), ("’", "'")):
            text = text.replace(symbol, word)
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
        text = unicodedata.normalize("NFC", text)
    return text.casefold()


def _tokens(text: str) -> list[str]:
    text = fold(_CAMEL.sub(" ", text)).strip()
    for pattern, words in _PHRASES:
        text = pattern.sub(words, text)
    return _TOKEN.findall(text)


@lru_cache(2**14)
def parse(text: str, known: frozenset[str] = frozenset(), *, sexed: bool = False, compass: bool = False) -> Heading:
    """`known` holds names, with their words run together, that are not to be taken apart: "maxage" has no statistic.

    `sexed` says that the table has a column of females, so that "m" is not metres. `compass` says that it names
    columns by direction, so that "SE" is no error and "N" no count.
    """
    text = text[:500]
    outside, inside = _tokens(_BRACKETS.sub(" ", text)), [_tokens(part) for part in _BRACKETS.findall(text)]
    outside = [piece for word in outside for piece in _unglued(word, known)]
    start, end = _known_run(outside, known)
    parts = _Parts(sexed, compass, named=end > start)
    parts.read(outside[:start], opens=True)
    parts.name += outside[start:end]
    parts.read(outside[end:], opens=end == 0)
    for part in inside:
        parts.read(part, bracketed=True)
    words = tuple(word for part in (outside, *inside) for word in part)
    return Heading(
        text, words, tuple(parts.name), (), tuple(parts.unread), parts.unit, parts.multiplier, tuple(parts.per),
        **parts.qualifiers,
    )  # fmt: skip


def under(own: Heading, above: Heading) -> Heading:
    """A heading with what it inherits from the one that spans it."""
    measured = own if own.unit or own.per or own.multiplier != 1 else above
    return replace(
        own,
        words=own.words + above.words,
        group=above.name,
        unread=own.unread + (above.unread if measured is above else ()),
        unit=measured.unit,
        multiplier=measured.multiplier,
        per=measured.per,
        sex=own.sex or above.sex,
        length_type=own.length_type or above.length_type,
        statistic=own.statistic or above.statistic,
    )


def _unglued(word: str, known: frozenset[str]) -> list[str]:
    """A name and a unit that were run together, as in "lengthcm"."""
    for unit in _GLUED_UNITS if word not in known else ():
        if word.endswith(unit) and word.removesuffix(unit) in known:
            return [word.removesuffix(unit), *(["per", "year"] if unit == "peryear" else [unit])]
    return [word]


def _known_run(words: list[str], known: frozenset[str]) -> tuple[int, int]:
    """The longest run of words that spells a known name, and the first of several as long."""
    runs = [(start, end) for start in range(len(words)) for end in range(start + 1, min(start + 6, len(words)) + 1)]
    spelled = [(start, end) for start, end in runs if "".join(words[start:end]) in known] if known else []
    return max(spelled, key=lambda run: len("".join(words[run[0] : run[1]])), default=(0, 0))


@dataclass
class _Parts:
    sexed: bool
    compass: bool
    named: bool
    name: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    per: list[str] = field(default_factory=list)
    unit: Unit | None = None
    multiplier: float = 1.0
    qualifiers: dict[str, str] = field(default_factory=dict)
    _statistic_word: str = ""

    def read(self, words: list[str], *, opens: bool = False, bracketed: bool = False) -> None:
        """`opens` says that the words begin the heading."""
        in_rate = False
        for at, word in enumerate(words):
            after = words[at + 1 :]
            if word in ("per", "por", "par", "/"):
                # A stroke also joins names, as in "Spain/Portugal", and "hooks/1000" is hooks in thousands.
                divides = after and (after[0] in UNITS or (_POWER_OF_TEN.fullmatch(after[0]) and after[1:]))
                in_rate = word == "per" or bool(divides and (bracketed or word != "/" or after[0] not in ("ano", "m")))
            elif in_rate and not (self.per and self._qualifier(word, after, bracketed, edge=not after)):
                self.per.append(word)
            elif not (
                in_rate
                or self._qualifier(word, after, bracketed, edge=not after or (opens and not self.name))
                or self._multiplier(word, after, bracketed)
                or self._unit(word, after, bracketed, first=opens and at == 0)
                or (word in vocabulary.FILLERS and (len(words) > 1 or not opens))
            ):
                (self.unread if bracketed else self.name).append(word)

    def _qualifier(self, word: str, after: list[str], bracketed: bool, *, edge: bool) -> bool:
        sex = vocabulary.SEXES.get(word)
        if word in ("f", "m") and (self.sexed or (self.named and (word == "f" or self.unit))):
            sex = "female" if word == "f" else "male"
        found = {"sex": sex, "length_type": vocabulary.LENGTH_TYPES.get(word) if self.named else None}
        if self.named and word in ("total", "standard") and (bracketed or not self.name):
            found["length_type"] = "TL" if word == "total" else "SL"
        if self.named and ("".join(self.name).startswith(("lat", "lon"))):
            found["hemisphere"] = vocabulary.HEMISPHERES.get(word)
        elif not (self.compass and word in ("se", "n")):
            ends = all(other in ("log", "ln", "ci", "%", "limit", "bound") or other in UNITS for other in after)
            if bracketed or edge or ends:
                found["statistic"] = vocabulary.STATISTICS.get(word)
        if word in ("log", "ln", "limit", "bound", "ci") and (
            "statistic" in self.qualifiers or (after and after[0] in vocabulary.STATISTICS)
        ):
            return True
        # "Upper Gulf CV" is an error, and of a place.
        if found.get("statistic") in ("se", "sd", "cv") and self.qualifiers.get("statistic") in ("lower", "upper"):
            self.name.insert(0, self._statistic_word)
            del self.qualifiers["statistic"]
        self._statistic_word = word if found.get("statistic") else self._statistic_word
        return any(meaning and self.qualifiers.setdefault(kind, meaning) == meaning for kind, meaning in found.items())

    def _multiplier(self, word: str, after: list[str], bracketed: bool) -> bool:
        unit = UNITS.get(after[0]) if after else None
        size = MULTIPLIERS.get(word)
        if word in ("k", "m") and unit and unit.dimension in ("effort", "number"):
            size = 1e3 if word == "k" else 1e6
        elif word == "k" and self.unit and self.unit.dimension in ("effort", "number"):
            size = 1e3
        elif power := _POWER_OF_TEN.fullmatch(word):
            digits = power[2]
            measure = self.unit or any(own in vocabulary.EFFORT | vocabulary.CATCH for own in self.name)
            # "100 cm" and "Area 100" are parts of names.
            counted = unit.dimension != "length" if unit else len(digits) > 2 and (bracketed or measure)
            if power[1] or digits[0] == "0" or counted:
                size = 10.0 ** digits.count("0")
        self.multiplier *= size or 1
        return size is not None

    def _unit(self, word: str, after: list[str], bracketed: bool, *, first: bool) -> bool:
        unit = UNITS["no"] if word == "n" and not self.compass and (bracketed or self.name) else UNITS.get(word)
        if unit is None or (word == "in" and after and after[0] not in vocabulary.LENGTH_TYPES):
            return False
        if not bracketed and (word in _SHORT_UNITS and not self.named):
            return False
        if first and (unit.dimension not in ("weight", "share", "money") or (after and len(word) < 3 and word != "%")):
            return False
        # "Number of hooks" is in hooks.
        if self.unit and self.unit != unit and "number" not in (self.unit.dimension, unit.dimension):
            self.unread.append(word)
        elif self.unit is None or self.unit.dimension == "number":
            self.unit = unit
        return True

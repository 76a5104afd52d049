"""A model's formula as its response, fixed terms, random intercepts and offsets."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Self

from refpoints.core.errors import InputError
from refpoints.core.tables import normalise
from refpoints.fisherydata.mixed.grammar import Node, parse

MAX_TERMS = 100


@dataclass(frozen=True)
class Term:
    variables: tuple[Node, ...]
    random: bool = False

    @property
    def label(self) -> str:
        text = ":".join(node.text for node in self.variables)
        return f"(1|{text})" if self.random else text

    @property
    def columns(self) -> list[str]:
        return [name for node in self.variables for name in node.names()]


@dataclass(frozen=True)
class Formula:
    response: Node | None
    terms: tuple[Term, ...]
    offsets: tuple[Node, ...]
    intercept: bool

    @classmethod
    def read(cls, text: str, *, response: bool) -> Self:
        tree = parse(text)
        left = tree.parts[0] if tree.kind == "~" and len(tree.parts) == 2 else None
        if response and left is None:
            raise InputError(f'"{text}" needs a response, as in "catch ~ year + offset(log(hooks))".')
        if left and not response:
            raise InputError(f'"{text}" takes no response. Begin it at the "~".')
        state = {"intercept": True}
        found = _terms(tree.parts[-1] if tree.kind == "~" else tree, state)
        offsets = [term for term in found if any(node.is_call("offset") for node in term.variables)]
        if any(len(term.variables) > 1 or len(term.variables[0].parts) != 1 or term.random for term in offsets):
            raise InputError(f'in "{text}", an offset must stand alone, as in "+ offset(log(hooks))".')
        terms = sorted(
            (term for term in found if term not in offsets), key=lambda t: 1 if t.random else len(t.variables)
        )
        return cls(left, tuple(terms), tuple(term.variables[0].parts[0] for term in offsets), state["intercept"])

    @property
    def predictors(self) -> list[str]:
        """The columns on the right of the "~"."""
        names = [name for term in self.terms for name in term.columns]
        return list(dict.fromkeys([*names, *(name for node in self.offsets for name in node.names())]))

    def uses(self, column: str) -> bool:
        return normalise(column) in map(normalise, self.predictors)

    def with_terms(self, *terms: Term) -> Self:
        return replace(self, terms=terms)


def _terms(node: Node, state: dict[str, bool]) -> list[Term]:
    kind, parts = node.kind, node.parts
    if kind == "number" and node.value in ("0", "1"):
        state["intercept"] = node.value == "1"
        return []
    if kind == "group":
        return _terms(parts[0], state)
    if node.is_call("s", "te", "ti", "t2") and any(name for part in parts[1:] for name in part.names()):
        raise InputError(
            f'"{node.text}": a smooth has one covariate. For a surface, write spline(lat) * spline(lon), or give each '
            "cell an effect: (1|floor(lat/5):floor(lon/5))."
        )
    if kind == "|":
        if parts[0].text != "1":
            raise InputError(f'"({node.text})" has a random slope. Only intercepts can be random, as in "(1|vessel)".')
        return [replace(term, random=True) for term in _terms(parts[1], {})]
    if kind == "+":
        return _distinct([term for part in parts for term in _terms(part, state)])
    if kind == "-":
        kept, own = _terms(parts[0], state) if len(parts) == 2 else [], dict[str, bool]()
        dropped = [_key(term) for term in _terms(parts[-1], own)]
        state |= {key: not value for key, value in own.items()}
        return [term for term in kept if _key(term) not in dropped]
    if kind in (":", "*", "/"):
        left, right = (_terms(part, state) for part in parts)
        within = [Term(tuple(node for term in left for node in term.variables))] if kind == "/" else left
        return _distinct([*left * (kind != ":"), *right * (kind == "*"), *_crossed(within, right)])
    if kind == "^" and parts[0].kind == "group" and parts[1].text in ("2", "3"):
        found = single = _terms(parts[0], state)
        for _ in range(int(parts[1].text) - 1):
            found = _distinct([*found, *_crossed(found, single)])
        return found
    if node.is_call("s") and any(key == "bs" and own.value == "re" for key, own in node.options):
        return [Term(parts, random=True)]
    if kind in ("name", "call"):
        return [Term((node,))]
    raise InputError(f'"{node.text}" is not a term of a model. For arithmetic or a test, write I({node.text}).')


def _crossed(left: list[Term], right: list[Term]) -> list[Term]:
    if any(term.random for term in (*left, *right)):
        raise InputError('a random intercept cannot be crossed with a term. Write it as "(1|flag:year)".')
    return [Term(tuple(dict.fromkeys(one.variables + other.variables))) for one, other in product(left, right)]


def _key(term: Term) -> tuple[frozenset[Node], bool]:
    return frozenset(term.variables), term.random


def _distinct(terms: list[Term]) -> list[Term]:
    found: dict[tuple[frozenset[Node], bool], Term] = {}
    for term in terms:
        found.setdefault(_key(term), term)
    if len(found) > MAX_TERMS:
        raise InputError(f"a formula has more than {MAX_TERMS} terms.")
    return list(found.values())

"""The text of a formula or a filter as a tree, with R's operators and their order. Nothing in it is ever run."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from refpoints.core.errors import InputError

MAX_LETTERS = 2000
_MAX_DEPTH = 60
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|(?:\w+::)?(?P<name>[^\W\d][\w.]*|`[^`]+`)"
    r"|(?P<text>'[^']*'|\"[^\"]*\")|(?P<sign>%in%|%%|\*\*|&&|\|\||[<>=!]=|[-+*/^:~|&<>!=,()\[\]]))",
)
_ORDER = ("~", "|", "&", "!", "== != < <= > >=", "+ -", "* /", "%% %in%", ":", "sign", "^")
_SPELLINGS = {"**": "^", "&&": "&", "||": "|"}
_MEANT = {"=": "==", "and": "&", "or": "|", "in": "%in%"}
_CONSTANTS = {"pi": repr(math.pi), "Inf": "inf", "TRUE": "1", "FALSE": "0"}
_BINDING = {sign: rank for rank, signs in enumerate(_ORDER, 1) for sign in signs.split()}


@dataclass(frozen=True)
class Node:
    kind: str
    """An operator, or one of number, name, text, call and group."""
    value: str = ""
    parts: tuple["Node", ...] = ()
    options: tuple[tuple[str, "Node"], ...] = ()
    text: str = field(default="", compare=False)

    def is_call(self, *names: str) -> bool:
        return self.kind == "call" and self.value in names

    def names(self) -> Iterator[str]:
        """The columns that it uses."""
        if self.kind == "name":
            yield self.value
        for part in self.parts:
            yield from part.names()


def quoted(column: str) -> str:
    """As a formula names it."""
    return column if column.isidentifier() and column not in _CONSTANTS else f"`{column}`"


def parse(text: str) -> Node:
    if len(text) > MAX_LETTERS:
        raise InputError(f"a formula has {len(text):,} letters, over the limit of {MAX_LETTERS:,}.")
    parser = _Parser(text.strip())
    found = parser.expression(0, 0)
    parser.expect("")
    return found


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.next, end = text, 0, 0
        self.tokens: list[tuple[str, str, int, int]] = []
        while end < len(text):
            if not (found := _TOKEN.match(text, end)):
                raise InputError(f'in "{text}", "{text[end:].strip()[:20]}" cannot be read.')
            kind, end = str(found.lastgroup), found.end()
            self.tokens.append((kind, _SPELLINGS.get(found[kind], found[kind]), found.start(kind), end))
        self.tokens += [("sign", "", end, end)] * 2

    def sign(self, ahead: int = 0) -> str | None:
        kind, word, *_ = self.tokens[self.next + ahead]
        return word if kind == "sign" else None

    def fault(self, wanted: str) -> InputError:
        rest = self.text[self.tokens[self.next][2] :]
        return InputError(
            f'in "{self.text}", {wanted} is missing ' + (f'before "{rest[:20]}".' if rest else "at the end.")
        )

    def expect(self, sign: str) -> None:
        if self.sign() != sign:
            if (word := self.tokens[self.next][1]) in _MEANT:
                raise InputError(f'in "{self.text}", write "{_MEANT[word]}" in place of "{word}".')
            raise self.fault(f'a "{sign}"' if sign else 'an operator such as "+"')
        self.next += 1

    def since(self, start: int) -> str:
        return self.text[start : self.tokens[self.next - 1][3]]

    def expression(self, least: int, depth: int) -> Node:
        start = self.tokens[self.next][2]
        left = self.operand(depth)
        while (sign := self.sign() or "") != "!" and _BINDING.get(sign, 0) > least:
            self.next, depth = self.next + 1, depth + 1
            if _BINDING[sign] == _BINDING.get(left.kind) == _BINDING["<"]:
                raise InputError(f'in "{self.text}", one test follows another. Join them, as in "x > 1 & x < 5".')
            right = self.expression(_BINDING[sign] - (sign == "^"), depth)
            left = Node(sign, parts=(left, right), text=self.since(start))
        return left

    def operand(self, depth: int) -> Node:
        if depth > _MAX_DEPTH:
            raise InputError(f'"{self.text[:40]}..." has more than {_MAX_DEPTH} terms or brackets in a row.')
        kind, word, start, _ = self.tokens[self.next]
        if kind == "sign" and word not in ("-", "+", "!", "~", "(", "["):
            raise self.fault("a column or a number")
        self.next += 1
        if kind == "name" and self.sign() == "(":
            self.next += 1
            return self.call(word, ")", start, depth)
        if kind == "name" and word in _CONSTANTS:
            return Node("number", _CONSTANTS[word], text=word)
        if kind != "sign":
            return Node(kind, word[1:-1] if word[0] in "`'\"" else word, text=word)
        if word == "[":
            return self.call("c", "]", start, depth)
        inner = self.expression(0 if word == "(" else _BINDING["sign" if word in "+-" else word], depth + 1)
        if word == "(":
            self.expect(")")
        return Node("group" if word == "(" else word, parts=(inner,), text=self.since(start))

    def call(self, name: str, closing: str, start: int, depth: int) -> Node:
        parts, options = list[Node](), list[tuple[str, Node]]()
        while self.sign() != closing:
            if parts or options:
                self.expect("," if self.sign() != "" else closing)
            if self.tokens[self.next][0] == "name" and self.sign(1) == "=":
                key, self.next = self.tokens[self.next][1], self.next + 2
                options.append((key, self.expression(0, depth + 1)))
            else:
                parts.append(self.expression(0, depth + 1))
        self.next += 1
        return Node("call", name, tuple(parts), tuple(options), self.since(start))

"""The OPB format of the pseudo-Boolean competitions, with products and negated variables."""

import math
import re
from collections.abc import Iterator
from typing import Literal

from spherebound._formats.parsed import Model
from spherebound._formats.text import FormatError, quote
from spherebound._model.stating import Sum, check_listed, listed_statement, product_of

_START = re.compile(
    r"(?:\s*+\*(?! #variable=).*+\n)*+\s*+(?:\* #variable=|(?:m(?:in|ax):)?\s*+"
    r"(?:[-+]?\d++(?: ++~?x\d++)++\s*+)++(?:;|[<>]?= *+[-+]?\d++ *+;))"
)
_COUNTS = re.compile(r"\s*\* #variable= *(\d{1,18}) +#constraint= *(\d{1,18})")
_WORD = re.compile(r";|[<>]?=|m(?:in|ax):|[^\s;<>=]+|\S")
_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?")
_LITERAL = re.compile(r"(~?)([A-Za-z_][\w\[\]{}^]*)")
_NUMBERED = re.compile(r"x([1-9][0-9]{0,17})")
_RELATIONS = {">=": ">=", "<=": "<=", "=": "=="}
# The header may declare so many more variables than the file has characters.
_MOST_UNUSED = 100_000
# Beyond this, the tolerance of `is_feasible` would let a point miss a row by 1.
_LARGEST_ROW = 2.0**49
# A product that expands to no more terms than this takes little more memory than its text.
_SHORT_PRODUCT = 8

_Words = list[tuple[int, str]]  # Each with its line.


def looks_like_opb(head: str) -> bool:
    return _START.match(head) is not None


def parse_opb(text: str) -> Model:
    statements = list(_statements(text))
    check_listed(sum(map(_count_terms, statements)))
    counts = _COUNTS.match(text)
    declared = int(counts[1]) if counts else 0
    if declared > len(text) + _MOST_UNUSED:
        raise FormatError(
            1, f"the header declares {declared} variables, far more than the file uses"
        )
    used = (_LITERAL.fullmatch(word) for words in statements for _, word in words)
    names = list(dict.fromkeys(literal[2] for literal in used if literal))
    if all(map(_NUMBERED.fullmatch, names)):
        names = sorted({*names, *(f"x{k + 1}" for k in range(declared))}, key=lambda n: int(n[1:]))
    index = {name: k for k, name in enumerate(names)}
    sense: Literal["max", "min"] = "min"
    objective: Sum = []
    if statements and statements[0][0][1] in ("min:", "max:"):
        (_, goal), *words = statements.pop(0)
        sense, objective = "max" if goal == "max:" else "min", _sum_of(words, index)
    rows = []
    for words in statements:
        if len(words) < 2 or words[-2][1] not in _RELATIONS:
            raise FormatError(
                words[-1][0], "a constraint must end in '>=', '<=' or '=' and a number"
            )
        rows.append((_sum_of(words[:-2], index), _RELATIONS[words[-2][1]], _number(*words[-1])))
        if sum(abs(value) for _, value in rows[-1][0]) + abs(rows[-1][2]) > _LARGEST_ROW:
            raise FormatError(words[0][0], "the numbers of a constraint may add up to 2**49")
    if counts and int(counts[2]) != len(rows):
        raise FormatError(
            1, f"the header says {counts[2]} constraints, and the file has {len(rows)}"
        )
    if not names:
        raise ValueError("the file has no variables")
    statement = listed_statement(objective, rows, sense, names, [(0, 1)] * len(names))
    return Model.of(statement, [f"line {words[0][0]}" for words in statements])


def _statements(text: str) -> Iterator[_Words]:
    words: _Words = []
    for number, line in enumerate(text.split("\n"), 1):
        for word in () if line.lstrip().startswith("*") else _WORD.findall(line):
            if word == "soft:":
                raise FormatError(number, "soft constraints (WBO) are not supported")
            if word != ";":
                words.append((number, word))
            elif words:
                yield words
                words = []
    if words:
        raise FormatError(
            words[-1][0], "the last ';' is missing, so the file is probably truncated"
        )


def _count_terms(words: _Words) -> float:
    """Of the long products, once expanded. Each negation doubles the terms of its product."""
    sizes = [1.0]
    for _, word in words:
        if word[0] == "~":
            sizes[-1] *= 2
        elif not _LITERAL.fullmatch(word):
            sizes.append(1.0)
    return sum(size for size in sizes if size > _SHORT_PRODUCT)


def _sum_of(words: _Words, index: dict[str, int]) -> Sum:
    terms: list[Sum] = []
    for k, (line, word) in enumerate(words):
        if not (terms and (literal := _LITERAL.fullmatch(word))):
            terms.append([((), _number(line, word))])
            if k + 1 == len(words) or not _LITERAL.fullmatch(words[k + 1][1]):
                raise FormatError(line, f"expected a variable after {quote(word)}")
            continue
        variable = (index[literal[2]],)
        factor: Sum = [((), 1.0), (variable, -1.0)] if literal[1] else [(variable, 1.0)]
        terms[-1] = product_of(terms[-1], factor)
    return [term for own in terms for term in own]


def _number(line: int, word: str) -> float:
    if not (found := _NUMBER.fullmatch(word)):
        raise FormatError(line, f"expected a number, not {quote(word)}")
    value = float(word)
    if math.isinf(value) or not (found[1] or f"{abs(value):.0f}".lstrip("0") == word.lstrip("+-0")):
        raise FormatError(line, f"float64 cannot hold the number {quote(word)} exactly")
    return value

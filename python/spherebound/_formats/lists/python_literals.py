"""Pairs as Python prints them, in a dict or one on each line. Nothing in them is executed."""

import re
import warnings
from array import array
from collections.abc import Hashable
from itertools import islice

import numpy as np

from spherebound._formats.lists.column_names import MOST_TITLES
from spherebound._formats.lists.column_store import factorize
from spherebound._formats.lists.weighted_pairs import Triples
from spherebound._formats.parse_numbers import is_number, plain_numbers, to_number
from spherebound._formats.source import Source
from spherebound._formats.text import FormatError, content_lines, quote

_GAP = r"\s*+(?:#.*+\n\s*+)*+"
_STRING = r"""(?:'[^'\\\n]*(?:\\.[^'\\\n]*)*'|"[^"\\\n]*(?:\\.[^"\\\n]*)*")"""
_BARE = rf"(?:-?[0-9]{{1,18}}|{_STRING})"
_NUMPY = r"(?:np|numpy)\.\w+\("
_ATOM = rf"(?:{_BARE}|{_NUMPY}{_BARE}\))"
_LABEL = rf"({_ATOM}|\(\s*{_ATOM}(?:(?:\s*,\s*{_ATOM})+(?:\s*,)?|\s*,)\s*\))"
_KEY = rf"\(\s*{_LABEL}\s*,\s*{_LABEL}\s*\)"
_START = re.compile(
    rf"{_GAP}(?:\w+[ \t]*=\s*)?(?P<tuple>\(\s*)?"
    r"(?:(?P<call>defaultdict\([^{]{0,200}|(?:OrderedDict|Counter|dict)\(\s*)?\{"
    rf"|(?P<list>OrderedDict\(\[))(?={_GAP}(?:frozenset)?\()"
)
_VALUE = rf"(?:{_NUMPY}([-+.\w]+)\)|([-+.\w]+))"
_ENTRY = re.compile(rf"{_GAP}{_KEY}\s*:\s*{_VALUE}{_GAP}(?:,|(?=\}}))")
_ITEM = re.compile(rf"{_GAP}\({_KEY}\s*,\s*{_VALUE}\){_GAP}(?:,|(?=\]))")
# A key of any order, as a tuple or as the set that dimod uses; and an entry and an item with one.
_PRODUCT = (
    rf"(?:\((?:(?:\s*+{_LABEL}\s*+,)++(?:\s*+{_LABEL})?)?\s*+\)"
    rf"|frozenset\((?:\{{{_LABEL}(?:\s*+,\s*+{_LABEL})*+\}})?\))"
)
_TERM = re.compile(rf"{_GAP}(?P<key>{_PRODUCT})\s*:\s*{_VALUE}{_GAP}(?:,|(?=\}}))")
_TERM_ITEM = re.compile(rf"{_GAP}\((?P<key>{_PRODUCT})\s*,\s*{_VALUE}\){_GAP}(?:,|(?=\]))")
_OFFSET = re.compile(rf",{_VALUE},?\)")
_TWO_TUPLES = rf"(?=\(){_LABEL} ++(?=\(){_LABEL}"
# A pair and its value; and an edge between tuples, with a weight or without.
_LINES = [
    re.compile(rf"{_GAP}{row}[ \t,;]*+(?:#.*)?$", re.MULTILINE)
    for row in (
        rf'"?{_KEY}"?[ \t]*+[:,;=]?[ \t]*+(?=[-+.0-9]|{_NUMPY}){_VALUE}',
        rf"{_TWO_TUPLES} ++{_VALUE}",
        rf"{_TWO_TUPLES}()()",
    )
]
# A title does not end in a number, but for the header ",0" of pandas.
_TITLE = re.compile(rf'{_GAP}(?:[^\s"(#].*(?<![0-9])|,0|"[^(\n].*(?<![0-9]))\n')
# The first choice is the fast path for a weight alone.
_ATTRIBUTES = re.compile(r"\{(?:'weight': ([-+.\w]++)|'[^{}\n]*+)?\}")
_ATTRIBUTE = re.compile(rf"(?:^\{{|, )({_STRING}): ({_STRING}|[^,}}]*+)")
_NUMPY_CALL = re.compile(rf"{_NUMPY}(.*)\)")
_HEAD = 100_000
_TOKEN = re.compile(rf"{_NUMPY}|({_BARE})")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\ud800-\udfff]")


def is_printed_dict(text: str) -> bool:
    return _START.match(text) is not None


def has_literals(text: str) -> bool:
    """Whether it is a dict of pairs, or its lines hold tuples or the attributes of an edge."""
    lines = (line for _, line in islice(content_lines(text[:_HEAD]), MOST_TITLES + 1))
    has_attributes = any(re.search(r"\s\{('|\}$)", line) for line in lines)
    return has_attributes or is_printed_dict(text) or _first_line(text) is not None


def without_attributes(text: str, source: Source) -> str:
    """Puts its weight in the place of the dict that NetworkX writes for an edge."""
    if "{" not in text:
        return text
    doubted: list[int] = []

    def weight(attributes: re.Match[str]) -> str:
        values = dict(_ATTRIBUTE.findall(attributes[0]))
        if "'weight'" in values:
            return _NUMPY_CALL.sub(r"\1", values["'weight'"])
        if any(is_number(_NUMPY_CALL.sub(r"\1", value)) for value in values.values()):
            doubted.append(attributes.start())
        return "1"

    result = _ATTRIBUTES.sub(lambda found: found[1] or weight(found), text)
    if doubted:
        source.guess(
            text.count("\n", 0, doubted[0]) + 1,
            "an edge has a number but no 'weight', and was given the weight 1",
            "call the attribute 'weight' if it is one",
        )
    return result


def parse_literals(text: str) -> tuple[Triples, list[Hashable], float | None] | None:
    """The entries, their labels and the offset beside them; or None for another kind of list."""
    if start := _START.match(text):
        triples, labels, end = _entries(text, _ITEM if start["list"] else _ENTRY, start.end())
        return triples, labels, _offset(text, end, start)
    if first := _first_line(text):
        triples, labels, end = _entries(text, *first)
        for line, content in content_lines(text[end:]):
            cause = f"expected a line like those above it, not {quote(content)}"
            raise FormatError(text.count("\n", 0, end) + line, cause)
        return triples, labels, None
    return None


def parse_polynomial(text: str) -> tuple[dict[tuple[Hashable, ...], float], float | None] | None:
    """A dict with a key that is no pair, as dimod prints it, and the offset beside it; or None."""
    if (start := _START.match(text)) is None:
        return None
    terms: dict[tuple[Hashable, ...], float] = {}
    place, line, counted, are_pairs = start.end(), 1, 0, True
    while match := (_TERM_ITEM if start["list"] else _TERM).match(text, place):
        line, counted = line + text.count("\n", counted, match.start("key")), match.start("key")
        written = match["key"]
        try:
            key = tuple(map(_label, re.findall(_LABEL, written.partition("(")[2][:-1])))
        except (ValueError, Warning):
            raise FormatError(line, f"{quote(written)} cannot be names of variables") from None
        if key in terms:
            raise FormatError(line, f"the key {quote(written)} stands twice")
        wrapped, bare = match.groups()[-2:]
        terms[key], place = to_number(line, wrapped or bare, "a value"), match.end()
        are_pairs &= len(key) == 2 and written[0] == "("
    return None if are_pairs else (terms, _offset(text, place, start))


def _first_line(text: str) -> tuple[re.Pattern[str], int] | None:
    """The pattern of the lines, and where they begin below any titles."""
    place = 0
    for _ in range(MOST_TITLES + 1):
        if pattern := next((line for line in _LINES if line.match(text, place)), None):
            return pattern, place
        if (title := _TITLE.match(text, place)) is None:
            break
        place = title.end()
    return None


def _entries(text: str, entry: re.Pattern[str], place: int) -> tuple[Triples, list[Hashable], int]:
    """The entries from `place` on, their labels, sorted if all are integers, and their end."""
    ends: list[str] = []
    values, places = [], array("q")
    while match := entry.match(text, place):
        u, v, wrapped, bare = match.groups()
        ends += u, v
        values.append(wrapped or bare or "1")
        places.append(match.start(1))
        place = match.end()

    def line(k: int) -> int:
        return text.count("\n", 0, places[k]) + 1

    weights = plain_numbers(values)
    if weights is None:
        weights = np.empty(len(values))
        for k, value in enumerate(values):
            try:
                weights[k] = to_number(0, value, "a value")
            except FormatError as error:
                raise FormatError(line(k), str(error)) from None
    tokens, firsts, codes = factorize(ends)
    found = []
    for token, first in zip(tokens, firsts.tolist(), strict=True):
        try:
            found.append(_label(token))
        except (ValueError, Warning):
            cause = f"{quote(token)} cannot be the name of a variable"
            raise FormatError(line(first // 2), cause) from None
    labels = list(dict.fromkeys(found))
    integers = sorted(label for label in labels if isinstance(label, int))
    if len(integers) == len(labels):
        labels = [*integers]
    index = {label: k for k, label in enumerate(labels)}
    pairs = np.array([index[label] for label in found], np.int64)[codes]
    return Triples(pairs[::2], pairs[1::2], weights, line), labels, place


def _offset(text: str, place: int, start: re.Match[str]) -> float | None:
    """Checks the end of a dict, which `to_qubo` and `to_hubo` pair with an offset."""
    closing = "])" if start["list"] else "})" if start["call"] else "}"
    has_offset = bool(start["tuple"])
    rest = re.sub("#.*", "", text[place:])
    marks = "".join(rest.split())
    if marks == closing and not has_offset:
        return None
    if has_offset and marks.startswith(closing) and (end := _OFFSET.fullmatch(marks, len(closing))):
        return to_number(text.rstrip().count("\n") + 1, end[1] or end[2], "the offset")
    found = rest.lstrip()
    line = text.count("\n", 0, place) + rest.count("\n", 0, len(rest) - len(found)) + 1
    if closing[0] not in found:
        raise FormatError(line, "the dict is not closed, so the file is probably truncated")
    expected = f"an entry '(u, v): number', or {closing!r} and the end of the file"
    raise FormatError(line, f"expected {expected}, not {quote(found)}")


def _label(token: str) -> Hashable:
    if token[0] not in "(n":
        return _atom(token)
    atoms = tuple(_atom(atom) for atom in _TOKEN.findall(token) if atom)
    return atoms if token[0] == "(" else atoms[0]


def _atom(token: str) -> int | str:
    if token[0] not in "'\"":
        return int(token)
    name = token[1:-1]
    if "\\" in name:
        with warnings.catch_warnings(action="error"):  # Of an unknown escape.
            name = name.encode("latin-1", "backslashreplace").decode("unicode_escape")
    if _UNPRINTABLE.search(name):
        raise ValueError(name)
    return name

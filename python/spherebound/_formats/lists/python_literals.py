"""A dict of pairs as Python prints it, such as {(0, 1): 2.0}. Nothing in it is executed."""

import re
import warnings
from array import array
from collections.abc import Hashable

import numpy as np

from spherebound._formats.lists.column_store import factorize
from spherebound._formats.lists.weighted_pairs import Triples
from spherebound._formats.parse_numbers import plain_numbers, to_number
from spherebound._formats.text import FormatError, quote

_GAP = r"\s*(?:#.*\n\s*)*"
_BARE = r"""(?:-?[0-9]{1,18}|'[^'\\\n]*(?:\\.[^'\\\n]*)*'|"[^"\\\n]*(?:\\.[^"\\\n]*)*")"""
_NUMPY = r"(?:np|numpy)\.\w+\("
_ATOM = rf"(?:{_BARE}|{_NUMPY}{_BARE}\))"
_LABEL = rf"({_ATOM}|\(\s*{_ATOM}(?:(?:\s*,\s*{_ATOM})+(?:\s*,)?|\s*,)\s*\))"
_KEY = rf"\(\s*{_LABEL}\s*,\s*{_LABEL}\s*\)"
_START = re.compile(
    rf"{_GAP}(?:\w+[ \t]*=\s*)?"
    r"(?:(?P<call>defaultdict\([^{]{0,200}|(?:OrderedDict|Counter|dict)\(\s*)?\{"
    rf"|(?P<list>OrderedDict\(\[))(?={_GAP}\()"
)
_ENTRY = re.compile(rf"{_GAP}{_KEY}\s*:\s*(?:{_NUMPY}([-+.\w]+)\)|([-+.\w]+)){_GAP}(?:,|(?=\}}))")
_ITEM = re.compile(rf"{_GAP}\({_KEY}\s*,\s*(?:{_NUMPY}([-+.\w]+)\)|([-+.\w]+))\){_GAP}(?:,|(?=\]))")
_TOKEN = re.compile(rf"{_NUMPY}|({_BARE})")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\ud800-\udfff]")


def is_printed_dict(text: str) -> bool:
    return _START.match(text) is not None


def parse_printed_dict(text: str) -> tuple[Triples, list[Hashable]]:
    """The entries and their labels, which are sorted if all are integers."""
    start = _START.match(text)
    assert start is not None
    entry = _ITEM if start["list"] else _ENTRY
    place = start.end()
    ends: list[str] = []
    values, places = [], array("q")
    while match := entry.match(text, place):
        u, v, wrapped, bare = match.groups()
        ends += u, v
        values.append(wrapped or bare)
        places.append(match.start(1))
        place = match.end()
    _check_end(text, place, "])" if start["list"] else "})" if start["call"] else "}")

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
    return Triples(pairs[::2], pairs[1::2], weights, line), labels


def _check_end(text: str, place: int, closing: str) -> None:
    rest = re.sub("#.*", "", text[place:])
    if "".join(rest.split()) == closing:
        return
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

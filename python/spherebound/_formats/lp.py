"""The LP format, in the dialects that docs/lp.md lists."""

import re
from array import array
from collections import Counter
from functools import cached_property
from math import inf
from typing import Literal, NoReturn

import numpy as np

from spherebound._formats import lp_syntax as syntax
from spherebound._formats.mixed_integer import Program, Variables, discrete_model
from spherebound._formats.parsed import Model
from spherebound._formats.text import FormatError, quote
from spherebound._model.terms import ONE, Terms

_UNSUPPORTED = {
    "goal": "there is a second objective",
    "functions": "general constraints are not supported: write them as plain ones",
    "semi": "semi-continuous variables are not supported",
    "sos": "write special ordered sets as constraints",
    "piecewise": "piecewise-linear functions are not supported",
    "scenario": "several scenarios are not supported",
}
_BARE_PRODUCT = (
    "a product stands outside brackets: write [ 2 x * y ] / 2 in the objective and [ x * y ] in "
    "a constraint, or use the .bc form of a BiqCrunch model"
)
# Alone on its line where it could be a name, since a list may have vertices "max" and "end".
_LATER_SECTION = re.compile(
    r"^[ \t]*+(?:st|bounds|bin|binary|binaries|generals?|end)[ \t]*+$"
    r"|\s(?:subject to|such that|s\.t\.)\s",
    re.IGNORECASE | re.MULTILINE,
)
_SIGNED_TERM = re.compile(r"\s[-+][ \t]*+[0-9.]*+(?:e[-+][0-9]++)?+[ \t]*+[^\W\d]")


def looks_like_lp(head: str) -> bool:
    """Whether a goal comes first, and then a later section or a long sum."""
    head = syntax.COMMENT.sub("", head)
    if not syntax.GOAL.match(head):
        return False
    return bool(_LATER_SECTION.search(head)) or len(_SIGNED_TERM.findall(head)) > 100


def parse_lp(text: str) -> Model:
    return discrete_model(_Reader(syntax.COMMENT.sub("", text)).read())


class _Reader:
    """One pass over the text. Each method takes a position, and returns the one after its part."""

    def __init__(self, text: str) -> None:
        self.original, self.text = text, syntax.mask_odd_names(text)
        self.index: dict[str, int] = {}
        self.ordinary: dict[str, int] = {}  # The variables that are not named like a keyword.
        self.places = array("q")
        self.owners, self.rows, self.cols = array("i"), array("i"), array("i")
        self.values = array("d")
        self.lower, self.upper = array("d", [-inf]), array("d", [inf])
        self.row_names = [""]
        self.counted = 0, 1  # A position, and its line.
        self.lower_bounds: dict[str, float] = {}
        self.upper_bounds: dict[str, float] = {}
        # Where each name stands. Those that no term has are numbered last, in this order.
        self.listed: dict[str, dict[str, int]] = {"bounds": {}, "integer": {}, "binary": {}}

    def read(self) -> Program:
        text = self.text
        goal = syntax.GOAL.match(text)
        if goal is None:
            self.expected(0, "'Minimize' or 'Maximize'")
        if control := syntax.CONTROL.search(text):
            self.fail(control.start(), f"there is a control character, {quote(control[0])}")
        if syntax.SEVERAL_GOALS.match(text, goal.end()):
            self.fail(goal.end(), "several objectives are not supported")
        last = len(text.rstrip())
        if text[last - 3 : last].lower() != "end":
            self.refuse_ending(last)

        label = None if self.section(goal.end()) else syntax.LABEL.match(text, goal.end())
        at = self.expression((label or goal).end(), 0, labelled=label is not None)
        wanted = "a sign or a section such as 'Subject To'"
        while (section := self.section(at)) is None or section.lastgroup != "end":
            if section is None:
                self.expected(at, wanted)
            at = self.body(section)
            wanted = "a bound" if section.lastgroup == "bounds" else "a name or a section"
        if section.end() < last:
            self.fail(section.end(), "there is more text after 'End'")
        return self.program("max" if goal[1].lower().startswith("max") else "min")

    def refuse_ending(self, last: int) -> NoReturn:
        if end := re.search(r"^[ \t]*+end[ \t]*+$", self.text, re.IGNORECASE | re.MULTILINE):
            self.fail(end.end(), "there is more text after 'End'")
        self.fail(last - 1, "the file does not close with 'End', so it is probably truncated")

    def section(self, at: int) -> re.Match[str] | None:
        return syntax.SECTION.match(self.text, at)

    def body(self, section: re.Match[str]) -> int:
        kind, at = str(section.lastgroup), section.end()
        if kind == "rows":
            return self.constraints(at)
        if kind == "bounds":
            return self.bounds(at)
        if kind in self.listed:
            return self.names(at, self.listed[kind])
        if kind == "goal" or not self.section(at):  # Some tools write empty sections.
            self.fail(section.start(), _UNSUPPORTED[kind])
        return at

    def constraints(self, at: int) -> int:
        text = self.text
        while start := syntax.ROW_START.match(text, at):
            label, left, first = start.groups()
            if label is None and self.section(at) and not self.starts_sum(at):
                break
            at = self.expression(start.end(), len(self.lower))
            end = syntax.ROW_END.match(text, at)
            if end is None:
                self.expected(at, "a sign, '<=', '>=' or '='")
            relation, right, line_end = end.groups()
            at = end.end()
            if right is None or not (line_end or syntax.LABEL.match(text, at) or self.section(at)):
                self.refuse_right_side(end)
            lower, upper = _limits(relation, syntax.value_of(right))
            if left is not None:
                if "<" in first and "<" in relation:
                    lower = syntax.value_of(left)
                elif ">" in first and ">" in relation:
                    upper = syntax.value_of(left)
                else:
                    self.fail(start.start(2), "a range needs '<=' twice or '>=' twice")
            if lower == inf or upper == -inf:
                self.fail(end.start(), "no value can meet an infinite right side")
            self.lower.append(lower)
            self.upper.append(upper)
            self.row_names.append(
                label[:-1].rstrip() if label else f"line {self.line(start.end())}"
            )
        return at

    def refuse_right_side(self, end: re.Match[str]) -> NoReturn:
        if syntax.ARROW.match(self.text, end.end()):
            self.fail(end.end(), "write indicator constraints as plain ones")
        self.fail(end.start(), "a right side must be one number")

    def expression(self, at: int, owner: int, *, labelled: bool = False) -> int:
        """Adds a sum of terms and brackets to a row."""
        first = True
        while True:
            term, first = self.terms(at, owner, first, False, labelled)
            at = term.end()
            if term.lastindex is None and self.text[at : at + 1] != "[":
                return term.start()
            signs, number, name = term.group(1, 2, 3)
            if name is None and self.text.startswith("[", at) and (signs or first or not number):
                at = self.bracket(at, owner, self.coefficient(term))
            elif number and (signs or first):
                self.add(owner, ONE, ONE, self.coefficient(term))
                at = term.end(2)
            elif signs:
                self.expected(at, "a term after the sign")
            else:
                return term.start()
            first = False

    def bracket(self, at: int, owner: int, factor: float) -> int:
        start = len(self.values)
        term, _ = self.terms(at + 1, owner, True, True, False)
        if term.lastindex or not self.text.startswith("]", term.end()):
            self.expected(term.start(), "a product with its sign, or ']'")
        at = term.end() + 1
        divisor = 1.0
        if found := syntax.DIVISOR.match(self.text, at):
            divisor = float(found[1])
            if not 0 < divisor < inf:
                self.fail(at, f"cannot divide by {quote(found[1])}")
            at = found.end()
        elif owner == 0 and len(self.values) > start:
            self.fail(at - 1, "tools differ on a bracket in the objective that lacks '/ 2': add it")
        with np.errstate(over="ignore"):
            values = np.frombuffer(self.values)[start:]
            values *= factor
            values /= divisor
        return at

    def terms(
        self, at: int, owner: int, first: bool, products: bool, labelled: bool
    ) -> tuple[re.Match[str], bool]:
        """Adds a run of terms with variables. Returns what ends it, and if that is still first."""
        text, match, known = self.text, syntax.TERM.match, self.ordinary.get
        owners, rows, cols, values = self.owners, self.rows, self.cols, self.values
        while True:
            term = match(text, at)
            assert term is not None
            signs, number, name, other, square = term.groups()
            if name is None or not (signs or first):
                return term, first
            i = known(name)
            if i is None:
                if owner == 0 and not products and self.ends_objective(term, labelled):
                    return term, first
                i = self.variable(name, term.start(3))
            if other is not None:
                j = known(other)
                if j is None:
                    j = self.variable(other, term.start(4))
            else:
                j = i if square else ONE
            if (j != ONE) != products:
                cause = "a term in brackets must be a product or a square"
                self.fail(term.start(3), cause if products else _BARE_PRODUCT)
            value = float(number) if number else 1.0
            if value == inf:
                self.fail(term.start(2), f"the number {quote(number)} is too large")
            owners.append(owner)
            rows.append(i)
            cols.append(j)
            values.append(-value if signs and signs.count("-") % 2 else value)
            at, first = term.end(), False

    def ends_objective(self, term: re.Match[str], labelled: bool) -> bool:
        """Whether a term's name starts a section, and is not a variable named like one."""
        start = term.start(3)
        if (term[1] and not term[2]) or not self.section(start):
            return False
        if "\n" in self.text[term.end(2) if term[2] else term.start() : start]:
            return bool(term[2]) or not self.starts_sum(start)
        if term[2] or labelled:
            return self.keyword_counts[term[3]] < 2
        return not self.starts_sum(start)

    @cached_property
    def keyword_counts(self) -> Counter[str]:
        """A word that stands once is no variable, since it would also have to be declared."""
        return Counter(word[0] for word in syntax.KEYWORD.finditer(self.text))

    def starts_sum(self, at: int) -> bool:
        """Whether an indented word has an operator after it on its line."""
        word = syntax.NAME.match(self.text, at)
        if word is None or self.text[word.start(1) - 1] == "\n":
            return False
        operator = syntax.OPERATOR.match(self.text, word.end())
        return operator is not None and self.keyword_counts[word[1]] > 1

    def coefficient(self, term: re.Match[str]) -> float:
        value = float(term[2] or 1)
        if value == inf:
            self.fail(term.start(2), f"the number {quote(term[2])} is too large")
        return syntax.signed(term[1] or "", value)

    def add(self, owner: int, i: int, j: int, value: float) -> None:
        self.owners.append(owner)
        self.rows.append(i)
        self.cols.append(j)
        self.values.append(value)

    def variable(self, name: str, at: int) -> int:
        k = self.index.setdefault(name, len(self.index))
        if k == len(self.places):
            self.places.append(at)
            if not syntax.KEYWORD.fullmatch(name):
                self.ordinary[name] = k
        return k

    def bounds(self, at: int) -> int:
        while bound := syntax.BOUND.match(self.text, at):
            left, first, name, second, right, free = bound.groups()
            if not (first or second or free):
                break
            self.listed["bounds"].setdefault(name, bound.start(3))
            if free:
                self.lower_bounds[name], self.upper_bounds[name] = -inf, inf
            if first and second and {"<", ">"}.isdisjoint(set(first) & set(second)):
                self.fail(at, "a bound on both sides needs '<=' twice or '>=' twice")
            for relation, value, below, above in ((first, left, *"<>"), (second, right, *"><")):
                if relation and above not in relation:
                    self.lower_bounds[name] = syntax.value_of(value)
                if relation and below not in relation:
                    self.upper_bounds[name] = syntax.value_of(value)
            at = bound.end()
        return at

    def names(self, at: int, listed: dict[str, int]) -> int:
        while word := syntax.NAME.match(self.text, at):
            name, start = word[1], word.start(1)
            if name not in self.ordinary and self.section(at):
                # A variable may be named like a keyword if it is in use, and indented here.
                used = name in self.index or name in self.listed["bounds"]
                if not used or name in listed or self.text[start - 1] == "\n":
                    break
            listed.setdefault(name, start)
            at = word.end()
        return at

    def program(self, sense: Literal["max", "min"]) -> Program:
        for listed in self.listed.values():
            for name, at in listed.items():
                self.variable(name, at)
        names = list(self.index)
        variables = Variables(
            [
                self.original[at : at + len(name)]
                for name, at in zip(names, self.places, strict=True)
            ],
            np.array([self.lower_bounds.get(name, 0.0) for name in names]),
            np.array([self.upper_bounds.get(name, inf) for name in names]),
            np.array([name in self.listed["integer"] for name in names], bool),
            np.array([name in self.listed["binary"] for name in names], bool),
            lambda k: self.line(self.places[k]),
        )
        terms = Terms(np.asarray(self.rows), np.asarray(self.cols), np.asarray(self.values))
        lower, upper = np.asarray(self.lower), np.asarray(self.upper)
        return Program(
            sense, variables, np.asarray(self.owners), terms, lower, upper, self.row_names
        )

    def line(self, at: int) -> int:
        start, line = self.counted if self.counted[0] <= at else (0, 1)
        self.counted = at, line + self.text.count("\n", start, at)
        return self.counted[1]

    def next_word(self, at: int) -> int:
        blanks = syntax.BLANKS.match(self.text, at)
        return blanks.end() if blanks and blanks.end() < len(self.text) else at

    def fail(self, at: int, cause: str) -> NoReturn:
        raise FormatError(self.line(self.next_word(at)), cause)

    def expected(self, at: int, wanted: str) -> NoReturn:
        at = self.next_word(at)
        found = self.original[at : at + 100].partition("\n")[0].strip()
        self.fail(at, f"expected {wanted}, not {quote(found) if found else 'the end of the file'}")


def _limits(relation: str, value: float) -> tuple[float, float]:
    return -inf if "<" in relation else value, inf if ">" in relation else value

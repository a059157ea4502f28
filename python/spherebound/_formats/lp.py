"""CPLEX's LP format, through dimod."""

import re

from spherebound._formats.model import Model
from spherebound._formats.text import FormatError, quote
from spherebound._io.extras import require
from spherebound._model.dimod import constraint_table, function_terms

_COMMENT = re.compile(r"\\.*")
_BRACKETS = re.compile(r"\[[^\[\]]*\]")
_GOAL = re.compile(r"\s*(max|min)(imi[sz]e|imum)?\b", re.IGNORECASE)
_BOUNDS = re.compile(r"^\s*bounds?\b(.*?)^\s*(bin|gen|int|semi|sos|end)", re.I | re.M | re.S)
_PLAIN_BOUND = re.compile(r"(0(\.0*)?\s*<=?\s*)?\S+\s*<=?\s*1(\.0*)?|\S+\s*>=?\s*0(\.0*)?|")
_SECTIONS = r"\b(bounds?|bin|binary|binaries|gen|generals?|integers?|semi\S*|end)\b"
_ROWS = re.compile(
    rf"\b(?:subject\s+to|such\s+that|st|s\.t\.)(?!\w)(.*?){_SECTIONS}(?!\s*:)", re.I | re.S
)
# A term after a right side, on its line, which would count for the next row.
_TRAILING_TERM = re.compile(
    r"[<>=]\s*[+-]?\s*(?>[\d.]+(?:e[+-]?\d+)?)[ \t]*(?![^\s:]+\s*:)\S", re.I
)
_DIALECT = "if this is BiqCrunch's dialect, convert it to .bc with that program's lp2bc"
# What dimod would drop, misread or hang on.
_TRAPS = {
    r"[\x00-\x08\x0b-\x1f]": "there is a control character",
    r"(?<!\S)sos(?!\S)": "write special ordered sets as constraints",
    r"-\s*>": "write indicator constraints as plain ones",
    r"(?<![^\s:+\-\[<>=])0x[0-9a-f.]": "put a blank between the coefficient 0 and its variable",
    r"(?<=\s)(max|min)(imi[sz]e|imum)?(?!\S)(?!\s*:)": "there is a second objective",
}


def looks_like_lp(text: str) -> bool:
    return _GOAL.match(_COMMENT.sub("", text[:100_000])) is not None


def parse_lp(text: str) -> Model:
    try:
        lp = require("dimod.lp", "dimod")
    except ImportError as error:
        raise ValueError(f"it is an LP file, and {error}") from None

    text = _COMMENT.sub("", text)
    goal = _GOAL.match(text)
    if goal is None:
        raise FormatError(1, "expected 'Minimize' or 'Maximize'")
    _check_dialect(text)
    try:
        model = lp.loads(text + "\n")
    except (ValueError, RuntimeError) as error:
        raise ValueError(f"dimod cannot read it as an LP file ({error}); {_DIALECT}") from None

    index = {name: k for k, name in enumerate(model.variables)}
    for name in index:
        whole = model.vartype(name).name in ("BINARY", "INTEGER")
        if not whole or (model.lower_bound(name), model.upper_bound(name)) != (0, 1):
            found = re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text)
            line = _line(text, found.start() if found else 0)
            raise FormatError(line, f"the variable {quote(name)} is not binary")
    _check_bounds(text)

    table = constraint_table(model, index)
    objective = function_terms(model.objective, index)
    # dimod negates an objective that is maximised.
    maximize = goal[1].lower() == "max"
    if maximize:
        objective = objective._replace(values=-objective.values)
    return Model(
        len(index), None, objective, "max" if maximize else "min", "binary", table, list(index)
    )


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _check_dialect(text: str) -> None:
    bare = _BRACKETS.sub(lambda match: re.sub(".", " ", match[0]), text)
    if product := re.search(r"[*^]", bare):
        raise FormatError(
            _line(text, product.start()), f"a product stands outside brackets: {_DIALECT}"
        )
    start = len(text) - len(text.lstrip()) + 1  # Past the first letter of the goal.
    for pattern, cause in _TRAPS.items():
        if found := re.compile(pattern, re.IGNORECASE).search(text, start):
            raise FormatError(_line(text, found.start()), cause)
    rows = _ROWS.search(text)
    if rows and (found := _TRAILING_TERM.search(text, *rows.span(1))):
        raise FormatError(_line(text, found.end()), "a right side must be one number")
    if not re.search(r"\bend\s*$", text, re.IGNORECASE):
        line = _line(text, len(text.rstrip()))
        raise FormatError(line, "the file does not close with 'End', so it is probably truncated")


def _check_bounds(text: str) -> None:
    """dimod drops the bounds of a binary variable."""
    if section := _BOUNDS.search(text):
        for k, bound in enumerate(section[1].split("\n")):
            if not _PLAIN_BOUND.fullmatch(bound.strip()):
                cause = f"write the bound {quote(bound.strip())} as a constraint"
                raise FormatError(_line(text, section.start(1)) + k, cause)

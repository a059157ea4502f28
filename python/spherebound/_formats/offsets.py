"""An offset or a scale that a comment gives to the objective, which is then scale (f + offset)."""

import re

import numpy as np

from spherebound._formats.line_reader import LineReader
from spherebound._formats.parsed import Model
from spherebound._formats.text import FormatError
from spherebound._model.terms import Terms, constant_term, join_terms

OBJECTIVE_OFFSET = re.compile(r"^[ \t]*#[ \t]*ObjectiveOffset\b", re.IGNORECASE | re.MULTILINE)
# A name and one word. Any other comment that starts with such a name is prose.
_SETTING = re.compile(
    r"\n[ \t]*(?:#+|%+|c[ \t])[ \t]*(ObjectiveOffset\b|(?:offset|constant|scale)(?![^\s:=]))"
    r"[ \t]*+([:=]?)[ \t]*+([^\n]*)",
    re.IGNORECASE,
)
_STARTS_LIKE_A_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(\.?[0-9]|inf\b|nan\b)", re.IGNORECASE)


def with_offset(model: Model, text: str) -> Model:
    settings = _settings("\n" + text)
    if not settings:
        return model
    scale, offset = settings.get("scale", 1.0), settings.get("offset", 0.0)
    rows, cols, values = join_terms([model.terms, *([constant_term(offset)] if offset else [])])
    with np.errstate(over="ignore"):  # The problem refuses what is not finite.
        dense = None if model.dense is None else scale * model.dense
        return model._replace(dense=dense, terms=Terms(rows, cols, scale * values))


def _settings(text: str) -> dict[str, float]:
    settings: dict[str, float] = {}
    line = counted = 0
    for match in _SETTING.finditer(text):
        line, counted = line + text.count("\n", counted, match.start() + 1), match.start() + 1
        key, has_mark, field = match[1].lower(), bool(match[2]), match[3].rstrip(" \t,;")
        is_number = _STARTS_LIKE_A_NUMBER.match(field)
        if key != "objectiveoffset" and not (is_number and (has_mark or " " not in field)):
            continue
        name = "scale" if key == "scale" else "offset"
        reader = LineReader([(line, field)])
        value = reader.real(reader.text(name), f"the {name}")
        if settings.setdefault(name, value) != value:
            raise FormatError(line, f"the {name} is given twice, as {settings[name]} and {value}")
    return settings

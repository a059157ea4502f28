"""An offset or a scale that a comment gives to the objective, which is then scale (f + offset)."""

import re

import numpy as np

from spherebound._formats.line_reader import LineReader
from spherebound._formats.parsed import Model
from spherebound._formats.source import Source
from spherebound._formats.text import FormatError, quote
from spherebound._model.statement import Polynomials
from spherebound._model.terms import Terms, constant_term, join_terms

OBJECTIVE_OFFSET = re.compile(r"^[ \t]*#[ \t]*ObjectiveOffset\b", re.IGNORECASE | re.MULTILINE)
# A comment, or a title such as "offset = 3".
_REMARK = re.compile(r"\n[ \t]*+(?:(?:#++|%++|[cC][ \t])(.*)|([^\W\d][\w \t]*+[:=].*))")
# A name and one word. Any other comment that starts with such a name is prose.
_SETTING = re.compile(
    r"[ \t]*+(ObjectiveOffset\b|(?:offset|constant|scale)(?![^\s:=]))[ \t]*+([:=]?)[ \t]*+(.*)",
    re.IGNORECASE,
)
_WORD = re.compile(r"offset|constant|\bconst\b|\bscal(?:e|ed|ing)\b", re.IGNORECASE)
_LONE_NUMBER = re.compile(r"(?<![\w.])\.?[0-9]")
_STARTS_LIKE_A_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(\.?[0-9]|inf\b|nan\b)", re.IGNORECASE)


def with_offset(model: Model, source: Source, own: float | None = None) -> Model:
    """`own` is an offset that the file gives outside its comments."""
    settings = _settings("\n" + source.text, source)
    if own is not None and settings.setdefault("offset", own) != own:
        raise ValueError(f"the offset is given twice, as {settings['offset']} and {own}")
    if not settings:
        return model
    scale, offset = settings.get("scale", 1.0), settings.get("offset", 0.0)
    if (statement := model.statement) is not None:  # It has no constraints.
        functions = Polynomials.join(statement.functions, Polynomials.from_lists([(0, (), offset)]))
        with np.errstate(over="ignore"):
            functions = functions._replace(values=scale * functions.values)
        return model._replace(statement=statement._replace(functions=functions))
    rows, cols, values = join_terms([model.terms, *([constant_term(offset)] if offset else [])])
    with np.errstate(over="ignore"):  # The problem refuses what is not finite.
        dense = None if model.dense is None else scale * model.dense
        return model._replace(dense=dense, terms=Terms(rows, cols, scale * values))


def _settings(text: str, source: Source) -> dict[str, float]:
    settings: dict[str, float] = {}
    line = counted = 0
    has_warned = False
    for remark in _REMARK.finditer(text):
        line, counted = line + text.count("\n", counted, remark.start() + 1), remark.start() + 1
        match = _SETTING.match(remark[1] or "")
        key, mark, field = (match[1].lower(), match[2], match[3]) if match else ("", "", "")
        field = field.rstrip(" \t,;")
        is_number = _STARTS_LIKE_A_NUMBER.match(field)
        if key != "objectiveoffset" and not (is_number and (mark or " " not in field)):
            if not has_warned and _WORD.search(remark[0]) and _LONE_NUMBER.search(remark[0]):
                has_warned = True
                source.guess(
                    line,
                    f"the comment {quote(remark[0].strip())} was not applied to the objective",
                    "to apply it, write it as '# offset: NUMBER' or '# scale: NUMBER'",
                )
            continue
        name = "scale" if key == "scale" else "offset"
        reader = LineReader([(line, field)])
        value = reader.real(reader.text(name), f"the {name}")
        if settings.setdefault(name, value) != value:
            raise FormatError(line, f"the {name} is given twice, as {settings[name]} and {value}")
    return settings

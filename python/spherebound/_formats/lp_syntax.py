"""The words of the LP format. Each pattern takes time linear in what it passes."""

import re

_CONTROL = r"\x00-\x1f\x7f-\x9f"
_LETTER = rf"[^\s{_CONTROL}+\-*^<>=:\[\]]"
_INSIDE = rf"[^\s{_CONTROL}\[\]]*+"
# An index, as in x[0,-1] or x[y[1]], touches its name and has no blanks.
_INDEX = rf"\[{_INSIDE}(?:\[{_INSIDE}\]{_INSIDE})*\]"
_NAME = rf"(?![0-9./]){_LETTER}++(?>(?:{_INDEX}{_LETTER}*+)*)"
_NUMBER = r"(?>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?)"
_SIGNS = r"[-+][-+\s]*+"
_VALUE = rf"(?:{_SIGNS})?(?:{_NUMBER}|(?ai:inf(?:inity)?)(?!{_LETTER}|\[))"
_RELATION = r"(?>[<>]=?|=[<>=]?)"
_LABEL = rf"[^\s{_CONTROL}:<>=]++\s*+:"
_WORD_END = r"(?![^\s+\-])"

_SECTIONS = {
    "goal": r"(?:max|min)(?:imi[sz]e|imum)?",
    "rows": r"(?:subject\s++to|such\s++that)(?:\s*+:)?|st\.?|s\.t\.?"
    r"|(?:lazy\s++constraints|user\s++cuts)(?:[ \t]++[123](?=[ \t]*+\n))?",
    "bounds": r"bounds?",
    "functions": r"gen(?:eral)?[ \t]++constr(?:aint)?s?|gencons|g\.c\.",
    "binary": r"bin(?:ary|aries)?",
    "integer": r"gen(?:erals?)?|integers?",
    "semi": r"semi(?:s|-continuous|-integers?|[ \t]++continuous)?",
    "sos": r"sos[12]?",
    "piecewise": r"pwl(?:obj)?",
    "scenario": r"scenario",
    "end": r"end",
}
_ANY_SECTION = "|".join(f"(?P<{kind}>{words})" for kind, words in _SECTIONS.items())
_SECTION_WORDS = "|".join(_SECTIONS.values())

COMMENT = re.compile(r"\\.*")
CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f]")
GOAL = re.compile(rf"\s*+((?ai:{_SECTIONS['goal']}))(?:[ \t]*+:|{_WORD_END}|(?=\[))")
SEVERAL_GOALS = re.compile(r"\s*+multi-objectives?(?!\S)", re.IGNORECASE)
SECTION = re.compile(rf"\s*+(?i:{_ANY_SECTION}){_WORD_END}(?!\s*+:)")
# The first words of sections, to pass over ordinary names quickly.
KEYWORD = re.compile(
    rf"(?<!{_LETTER})(?:subject|such|lazy|user|{_SECTION_WORDS})(?!{_LETTER})", re.IGNORECASE
)
LABEL = re.compile(rf"\s*+{_LABEL}")
NAME = re.compile(rf"\s*+({_NAME})")
BLANKS = re.compile(r"\s*+")
# Signs, a number, a name, and a second name or a square. All are optional.
TERM = re.compile(
    rf"\s*+({_SIGNS})?({_NUMBER})?\s*+"
    rf"(?:({_NAME})(?:\s*+(?:\*\s*+({_NAME})|(\^)\s*+2(?:\.0*+)?(?![0-9.])))?)?"
)
OPERATOR = re.compile(r"[ \t]*+[-+*^<>=]")
DIVISOR = re.compile(rf"\s*+/\s*+({_NUMBER})")
# A row's label, and the left side of a range. A number that ends its line is a right side.
ROW_START = re.compile(
    rf"\s*+({_LABEL})?(?:\s*+({_VALUE})\s*+({_RELATION})"
    rf"(?!\s*+{_VALUE}(?:[ \t]*+\n|[ \t]++(?:{_LABEL}|(?i:{_SECTION_WORDS})\s))))?"
)
# A relation, a right side, and the end of the line if that follows.
ROW_END = re.compile(rf"\s*+({_RELATION})\s*+(?:({_VALUE})[^\S\n]*+(\n)?)?")
ARROW = re.compile(r"\s*+<?-\s*+>")
BOUND = re.compile(
    rf"\s*+(?:({_VALUE})\s*+({_RELATION})\s*+)?({_NAME})"
    rf"(?:\s*+({_RELATION})\s*+({_VALUE})|[ \t]++((?i:free))(?!\S))?"
)

_GUROBI_LISTS = re.compile(r"\n(Bounds|Binaries|Generals)((?:\n[ \t].*+|\n(?=\n))*)")
_ODD_NAME = re.compile(rf"(?!{_NUMBER}$|{_NAME}$|(?i:{_SECTION_WORDS})$)\w[^<>=:]*+")
# Private-use characters stand in for those that would split a name.
_MASK = {ord(letter): 0xF0000 + ord(letter) for letter in "0123456789+-*^[]"}


def mask_odd_names(text: str) -> str:
    """Hides the operators and digits in names such as a-b and 3M, and keeps every position.

    Gurobi writes these as they are, between blanks, so only their declaration tells them from sums.
    """
    odd = {
        word: word.translate(_MASK)
        for section, words in _GUROBI_LISTS.findall(text)
        for word in words.split()
        if (section != "Bounds" or word.startswith("Rg")) and _ODD_NAME.fullmatch(word)
    }
    if not odd:
        return text
    lines = text.split("\n")
    return "\n".join(" ".join(odd.get(word, word) for word in line.split(" ")) for line in lines)


def signed(signs: str, value: float) -> float:
    return -value if signs.count("-") % 2 else value


def value_of(text: str) -> float:
    """A number or an infinity after any signs."""
    try:
        return float(text)
    except ValueError:
        digits = re.sub(f"^{_SIGNS}", "", text)
        return signed(text.removesuffix(digits), float(digits))

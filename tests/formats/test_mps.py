"""MPS files are read as they are meant, or refused with the line."""

import random

import pytest

import spherebound as sb
from spherebound._formats.mps import looks_like_mps, parse_mps
from spherebound._formats.text import FormatError

MPS = """NAME
ROWS
 N cost
 G c
COLUMNS
 M 'MARKER' 'INTORG'
 a cost 1 c 1
 b cost 2
 b c 2
 M 'MARKER' 'INTEND'
RHS
 RHS c 1
ENDATA
"""
FIXED = """NAME          two words
ROWS
 N  the cost
 G  row 1
COLUMNS
    item a    the cost            1.   row 1               1.
    item b    the cost         .2D+1   row 1               2.
RHS
              row 1               1.
BOUNDS
 BV my set    item a
 UI my set    item b              1.
ENDATA
"""


def read(text):
    return sb.Problem._from_terms(*parse_mps(text)[:7])


def table(problem):
    """The value at 00, 01, 10 and 11, or None where that point is infeasible."""
    points = [[0, 0], [0, 1], [1, 0], [1, 1]]
    return [problem.evaluate(x) if problem.is_feasible(x) else None for x in points]


def ending(text, kind="G"):
    """The text starts on line 13."""
    return MPS.replace("ENDATA", text + "\nENDATA").replace(" G c", f" {kind} c")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (MPS, [None, 2, 1, 3]),
        (MPS.replace("RHS\n", "* \x8f\nRHS\n"), [None, 2, 1, 3]),
        (FIXED, [None, 2, 1, 3]),
        (MPS.lower().replace(" ", "\t"), [None, 2, 1, 3]),
        (MPS.replace("\n ", "\n"), [None, 2, 1, 3]),
        (MPS.replace("\n", "\n\n  "), [None, 2, 1, 3]),
        (MPS.replace(" RHS c 1", " c 1 cost -7"), [None, 9, 8, 10]),
        (MPS.replace(" c 1\nEND", " c -1e30\nEND"), [0, 2, 1, 3]),
        (ending("", "N"), [0, 2, 1, 3]),
        (ending("", "N").replace("ROWS", "OBJNAME\n c\nROWS"), [-1, 1, 0, 2]),
        (ending("RANGES\n R c -1"), [None, 2, 1, None]),
        (ending("RANGES\n R c 0.5", "L"), [None, None, 1, None]),
        (ending("RANGES\n R c 1", "E"), [None, 2, 1, None]),
        (ending("RANGES\n R c -1", "E"), [0, None, 1, None]),
        (ending("BOUNDS\n FX B a 1\n BV B a"), [None, None, 1, 3]),
        (ending("BOUNDS\n UP a 0\n BV b"), [None, 2, None, None]),
        (ending("QUADOBJ\n a a 4\n b a 3"), [None, 2, 3, 8]),
        (ending("QSECTION cost\n a a 4\n a b 3"), [None, 2, 3, 8]),
        (ending("QMATRIX\n a a 4\n a b 3\n b a 3"), [None, 2, 3, 8]),
        (ending("QCMATRIX c\n b b -1.5\n a b -.3\n b a -.3"), [None, None, 1, None]),
    ],
)
def test_meanings(text, values):
    assert looks_like_mps(text)
    assert table(read(text)) == values


def test_fixed_names_keep_their_blanks():
    assert read(FIXED).labels == ("item a", "item b")
    assert parse_mps(FIXED).row_names == ["row 1"]


@pytest.mark.parametrize(
    ("top", "sense"),
    [
        ("NAME", "min"),
        ("NAME x\nOBJSENSE MAX", "max"),
        ("OBJSENSE\n MAXIMIZE\nNAME x", "max"),
        ("*SENSE:Maximize\nNAME x", "max"),
        ("*SENSE:Maximize\nNAME x\nOBJSENSE\nMIN", "min"),
    ],
)
def test_sense(top, sense):
    assert read(MPS.replace("NAME", top)).sense == sense


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (MPS.replace("INTORG", "INTEND"), 7, "'a' is not discrete: it is continuous"),
        (ending("BOUNDS\n LO B b 0"), 8, "'b' is an integer with no upper bound"),
        (MPS.replace("b c 2", "b d 2"), 9, "'d' is not in ROWS"),
        (MPS.replace("b c 2", "b c 2,5"), 9, "expected a number"),
        (MPS.replace("b c 2", "b c 2_0"), 9, "expected a number"),
        (MPS.replace("b c 2", "b c inf"), 9, "finite"),
        (MPS.replace("b c 2", "b c"), 9, "expected a variable"),
        (MPS.replace(" G c", " G cost"), 4, "two rows"),
        (MPS.replace("N cost", "N cost 2 1 0 0"), 3, "several objectives"),
        (FIXED.replace(".2D+1", "  two"), 7, "expected a number"),
        (ending(" other cost 1"), 13, "second set"),
        (ending(" RHS c 2"), 13, "two values"),
        (ending("BOUNDS\n BV B z"), 14, "'z' is not in COLUMNS"),
        (ending("BOUNDS\n SC B a 1"), 14, "semi-continuous"),
        (ending("QUADOBJ\n a b 1\n b a 1"), 15, "both ways"),
        (ending("QUADOBJ\n a b 1\nQMATRIX"), 15, "already"),
        (ending("SOS\n S1 s\n a 1"), 14, "ordered sets"),
        (ending("INDICATORS\n IF c a 1"), 14, "indicator"),
        (ending("PWLOBJ\n a 0 1"), 14, "piecewise"),
        (ending("NOVELTY\n a 0 1"), 13, "expected a section"),
        (MPS.replace("b c 2", "b\x1b c 2"), 9, "control"),
        (MPS + MPS, 14, "after 'ENDATA'"),
        (MPS.removesuffix("ENDATA\n"), 12, "truncated"),
    ],
)
def test_refusals(text, line, message):
    with pytest.raises(FormatError, match=message) as caught:
        parse_mps(text)
    assert caught.value.line == line


@pytest.mark.parametrize("text", [ending("RANGES\n c 1\nBOUNDS\n BV a\nQUADOBJ\n a b 1"), FIXED])
def test_damage_gives_only_printable_value_errors(text):
    rng = random.Random(0)
    pieces = [*text.split(), *"\n\0\x1b\x85* ", "1e308", "inf", ""]
    messages = []
    for _ in range(1000):
        at = rng.randrange(len(text))
        try:
            read(text[:at] + rng.choice(pieces) + text[at + rng.randrange(4) :])
        except ValueError as error:
            messages.append(str(error))
    assert 300 < len(messages) < 1000
    assert all(message.isprintable() for message in messages)


@pytest.mark.parametrize("text", ["name rows\nn a\n", "NAME,a,b\nROWS,1,2\n", "1 2\nROWS\n N a\n"])
def test_tables_do_not_look_like_mps(text):
    assert not looks_like_mps(text)

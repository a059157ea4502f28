"""Integers and products of three or more in files."""

import pytest

import spherebound as sb

SLACK = """Maximize
 obj: 3 a + 2 b - t + [ 2 b * c - 2 s ^2 ] / 2
Subject To
 cap: 2 a + b + c + s = 3
 define: t - 2 s >= -1
Bounds
 t free
Binaries
 a b c
Generals
 s
End
"""
MARKED = """NAME
ROWS
 N obj
 L c
COLUMNS
 M 'MARKER' 'INTORG'
 x obj -1 c 1
 y obj -1 c 1
 M 'MARKER' 'INTEND'
RHS
 R c 9.5
BOUNDS
 LO B y -2
ENDATA
"""
QPLIB = (
    "name\nQIN\nminimize\n2\n1\n1 1 2\n0\n2\n1 -5\n2 1\n0\n1e30\n-4\n0\n{}\n0\n0\n0\n0\n0\n0\n0\n"
)
OPB = """* #variable= 4 #constraint= 2
min: +1 x1 -2 x1 ~x2 x3
  +3 x2;
+1 x1 +1 x2 >= 1 ;
-1 x1 x3 x4 = -1;
"""


def read(tmp_path, name, text, **options):
    (tmp_path / name).write_text(text)
    return sb.read(tmp_path / name, **options)


@pytest.mark.parametrize(
    ("name", "text", "value", "point"),
    [
        ("a.lp", SLACK, 6, {"a": 1, "b": 1, "c": 0, "s": 0}),
        ("a.mps", MARKED.replace("x obj -1", "x obj -2"), -10, {"x": 1, "y": 8}),
        ("a.qplib", QPLIB.format(2), -10, {0: 2, 1: -4}),
        ("a.opb", OPB, -1, {"x1": 1, "x2": 0, "x3": 1, "x4": 1}),
        ("a.txt", OPB.partition("\n")[2], -1, {"x1": 1, "x2": 0, "x3": 1, "x4": 1}),
    ],
)
def test_the_optimum(tmp_path, name, text, value, point):
    found = sb.solve(read(tmp_path, name, text))
    assert (found.value, found.assignment) == (value, point)


def test_a_printed_polynomial(tmp_path):
    text = "# offset: 1\n{('a',): -1, ('b', (0, 1)): -2,\n ('a', 'b', (0, 1)): 4, (): 3}"
    problem = read(tmp_path, "a.txt", text, kind="qubo")
    assert (problem.labels, sb.solve(problem).value) == (("a", "b", (0, 1)), 2)
    assert sb.solve(read(tmp_path, "a.txt", text, kind="ising")).value == -1
    with pytest.raises(ValueError, match="it is a polynomial: set the kind"):
        read(tmp_path, "a.txt", text)
    with pytest.raises(ValueError, match="line 3: the dict is not closed"):
        read(tmp_path, "a.txt", text[:-2], kind="qubo")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "a.lp",
            SLACK.replace("s = 3", "s >= 3"),
            "line 2: the variable 's' is an integer with no upper",
        ),
        ("a.lp", SLACK.replace("Generals\n s\n", ""), "is not discrete: it is continuous"),
        ("a.qplib", QPLIB.format("1e30"), "the variable 1 is an integer with no upper bound"),
        (
            "a.opb",
            OPB.replace(">= 1", ">= 1125899906842625"),
            "line 4: the numbers of a constraint",
        ),
        ("a.opb", OPB[:-2], "line 5: the last ';' is missing"),
        (
            "a.opb",
            OPB.rpartition("-1 x1")[0],
            "line 1: the header says 2 constraints, and the file has 1",
        ),
        ("a.opb", OPB.replace("+3 x2", "+3"), "line 3: expected a variable after '\\+3'"),
        ("a.opb", OPB.replace(">= 1", "> 1"), "line 4: a constraint must end in"),
        ("a.opb", OPB.replace("+3", "+9007199254740993"), "line 3: float64 cannot hold"),
    ],
)
def test_faults(tmp_path, name, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, name, text)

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
        ("a", "* note\nmin: +1 x1 -2 x1 ~x2 ;\n", -1, {"x1": 1, "x2": 0}),
        ("a", "+1 x1 +1 x2 >= 2 ;\n", 0, {"x1": 1, "x2": 1}),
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


@pytest.mark.parametrize(
    ("rows", "bounds", "point"),
    [
        ("c: y <= 0", "x <= 4", {"x": 4, "y": 0}),
        ("c: y <= 0", "x <= 1", {"x": 1, "y": 0}),
        ("", "x <= 4\n y = 3", {"x": 4, "y": 3}),
        ("", "x <= 1\n y = 3", {"x": 1}),  # A binary model, as version 0.1.0 read it.
        ("c: x + 2 y <= 5", "x <= 9007199254740991\n y <= 9007199254740991", {"x": 5, "y": 0}),
        ("c: x <= 1e30\n d: x - y <= 1\n e: y <= 3", "", {"x": 4, "y": 3}),
    ],
)
def test_integers_whose_bounds_are_equal_or_huge(tmp_path, rows, bounds, point):
    text = f"Maximize\n x + y\nSubject To\n {rows}\nBounds\n {bounds}\nGenerals\n x y\nEnd\n"
    assert sb.solve(read(tmp_path, "a.lp", text)).assignment == point


@pytest.mark.parametrize(
    "text",
    [
        "({('a', 'b', 'c'): -3, ('a',): 1}, 4)",
        "OrderedDict([(('a',), 1), (('a', 'b', 'c'), -3), ((), 4)])",
        "{frozenset({'a', 'b', 'c'}): -3, frozenset({'a'}): 1, frozenset(): 4}",
        "({frozenset({'a', 'b'}): -1, frozenset({'b', 'c'}): -1}, np.float64(4.0))",
    ],
)
def test_polynomials_as_dimod_prints_them(tmp_path, text):
    found = sb.solve(read(tmp_path, "a.txt", text, kind="qubo"))
    assert (found.value, found.assignment) == (2, {"a": 1, "b": 1, "c": 1})


def test_the_square_of_a_spin_may_be_meant_as_a_field(tmp_path):
    with pytest.warns(UserWarning, match=r"write a field as \(s,\)"):
        problem = read(tmp_path, "a.txt", "{(0, 0): 3, (0, 1): -1, (): 5}", kind="ising")
    assert sb.solve(problem).value == 7


def test_negations_are_counted_before_they_are_expanded(tmp_path):
    product = "+1 " + " ".join(f"~x{k}" for k in range(1, 21))
    with pytest.raises(ValueError, match=r"would have 1\.049e\+08 terms"):
        read(tmp_path, "a.opb", f"{product} >= 1;\n" * 100)

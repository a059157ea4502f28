"""LP files are read as they are meant, or refused with the line."""

import random

import pytest

import spherebound as sb
from spherebound._formats.lp import looks_like_lp, parse_lp
from spherebound._formats.text import FormatError
from spherebound._model.functions import canonical_functions, problem_hash
from support import all_points

LP = "Minimize\n obj: 3 a + 0 b - 2 c + [ 8 a*b - 10 b*c ]/2\nSubject To\n c1: a + b <= 1\n"
LP += "Binary\n a b c\nEnd\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(("name", "goal"), [("a", "Minimize"), ("a.lp", "MAXIMIZE")])
def test_a_file(tmp_path, name, goal, encoding):
    (tmp_path / name).write_text(LP.replace("Minimize", goal), encoding, newline="\r\n")
    problem = sb.read(tmp_path / name)
    assert (problem.sense, problem.domain) == (goal[:3].lower(), "binary")
    for a, b, c in all_points(3, "binary"):
        assert problem.evaluate([a, b, c]) == 3 * a - 2 * c + 4 * a * b - 5 * b * c
        assert problem.is_feasible([a, b, c]) == (a + b <= 1)


def read(text):
    return sb.Problem._from_terms(*parse_lp(text)[:7])


def table(problem):
    """The value at 00, 01, 10 and 11, or None where that point is infeasible."""
    points = [[0, 0], [0, 1], [1, 0], [1, 1]]
    return [problem.evaluate(x) if problem.is_feasible(x) else None for x in points]


def model(objective="a + 2 b", rows="", bounds="", more=""):
    """The objective is on line 2, the rows on line 4, the bounds on line 6 and the rest on 9."""
    return f"Minimize\n {objective}\nSubject To\n {rows}\nBounds\n {bounds}\nBin\n a b\n{more}\nEnd"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (model("0a+2e1b-.5"), [-0.5, 19.5, -0.5, 19.5]),
        (model("o : 3 + a - - b + - 4"), [-1, 0, 0, 1]),
        (model("a - [ 4 a ^ 2 - 2 a*b + 6 b^2 ] / 2"), [0, -3, -1, -3]),
        (model("a + b - 3 [ 2 a * b ] / 2"), [0, 1, 1, -1]),
        (model("obj:"), [0, 0, 0, 0]),
        (model("", "a - [ 2 a * b ] >= 0"), [0, 0, 0, None]),
        (model(rows="c: 1 <= a + b <= 1.5"), [None, 2, 1, None]),
        (model(rows="0 >= a - b >= -inf"), [0, 2, None, 3]),
        (model(rows="end: a + 1 =< 1 max: b => 1"), [None, 2, None, None]),
        (model(rows="a <= 0\n - b > -0.5\n c: 0 >= -1\n d: <= 1"), [0, None, None, None]),
        (model(rows="c: >= 1"), [None] * 4),
        (model(rows="c-1: a <= +Infinity"), [0, 2, 1, 3]),
        (model(rows="a <= 1\nLazy Constraints\n b <= 0"), [0, None, 1, None]),
        (model(bounds="a = 1"), [None, None, 1, 3]),
        (model(bounds="0.5 >= b\n a free"), [0, None, 1, None]),
        (model(more="Semi-Continuous\nSOS"), [0, 2, 1, 3]),
        (model("a + 7 k + [ 2 k * b + 2 k^2 ]/2", bounds="k = 3"), [30, 33, 31, 34]),
        (model("a + b + 7 k", "k = -2", "k free"), [-14, -13, -13, -12]),
        (model("a + b + k", "k >= 2", "k = 1"), [None] * 4),
        (model(rows="c: a + 2 b - Rgc = 1", bounds="0 <= Rgc <= 1"), [None, 2, 1, None]),
        (model(rows="c: a + 2 b - Rgc = 2", bounds="-1 <= Rgc <= 0"), [None, 2, 1, None]),
        (model(rows="c: a + 2 b - Rg_c = 1\n Rg_c <= 1"), [None, 2, 1, None]),
        (model(rows="c: a + 2 b + s = 2\n - s >= -1"), [None, 2, 1, None]),
        (model("t", "t - 2 a - 3 b + [ - 4 a * b ] = 0"), [0, 3, 2, 9]),
        (model("t", "t - 2 a + 3 b = 1"), [1, None, 3, 0]),
        (model("- 2 t", "2 a + b - t = 0", "1 <= t <= 2"), [None, -2, -4, None]),
        (model("t", "t - 2 a - b >= 1"), [1, 2, 3, 4]),
        (model("a + 4 t", "2 t - [ a * b ] - b >= 3", "t free"), [6, 8, 7, 11]),
        (model("a - t", "t + b = 3", "-1e20 <= t <= 1e+30"), [-3, -2, -2, -1]),
        ("min a + 2 b + 3 st a + b >= 1 bounds b <= 1 bin a gen b end", [None, 5, 4, 6]),
    ],
)
def test_meanings(text, values):
    problem = read(text)
    assert problem.labels == ("a", "b")
    assert table(problem) == values


@pytest.mark.parametrize(
    "name",
    [
        *"x[0,-1] x[y[1]].z x(1,2) x#3 a/b e1 INFY nano é st1 endless free".split(),
        *"st bin gen end max bounds sos subject".split(),
    ],
)
@pytest.mark.parametrize("objective", ["{0} + 2 b", "o: {0} + 2 b", "0 + 1 {0}\n + 2 b"])
def test_names(name, objective):
    text = model(objective + " + [2 b*{0}]/2", "{0} + b >= 1", "{0} <= 1").replace("a b", "b {0}")
    problem = read(text.format(name))
    assert problem.labels == (name, "b")
    assert table(problem) == [None, 2, 1, 4]


@pytest.mark.parametrize("name", ["Coca-Cola", "3M", "b*b", "x[1]+"])
def test_names_with_operators_count_if_declared_as_gurobi_does(name):
    text = model(
        f"{name} + 2 b + [ 2 {name} * b ] / 2", f"c-1: {name} + b + Rgc-1 = 2", "Rgc-1 <= 1"
    )
    problem = read(text.replace("Bin\n a", f"Binaries\n {name}"))
    assert problem.labels == (name, "b")
    assert table(problem) == [None, 2, 1, 4]


def test_each_constraint_has_the_name_of_its_row():
    text = model(rows="r : 0 <= a <= 1\n free: a <= inf\n a + b = 1", bounds="b = 0")
    assert parse_lp(text).row_names == ["r", "r", "line 6", "bounds of b"]


def test_helpers_leave_no_constraint():
    text = model("a + b + 7 one", "c: one = 1", "1 <= one <= 1")
    assert repr(read(text)) == "Problem(n=2, sense='min', domain='binary')"


def test_labels_and_hash_are_those_of_version_0_1_0():
    problem = read(
        "max\n z + [ 2 q*p + 3 y^2 ]/2 + 0 w + 3\nst\n c1: k + [ j*i ] + 2 >= 1\n c0: - z = -1\n"
        "binary\n a i j k p q w y z b\ngeneral\n g\nbounds\n b <= 1\n g <= 1\nend\n"
    )
    assert "".join(problem.labels) == "zqpywkjibga"
    digest = problem_hash(problem, canonical_functions(problem))
    assert digest == "b61bc23fd50f00fe19c7d4dc8ddf1396c0373ad4b2cdd24d0e79c9400228b86e"


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("", 1, "expected 'Minimize'"),
        (model("a + c"), 2, "'c' is not discrete: it is continuous"),
        (model(rows="a + c <= 1"), 4, "'c' is not discrete"),
        (model(rows="a + c = 1"), 4, "'c' is not discrete"),
        (model(bounds="c >= 2", more="General\n c"), 6, "'c' is an integer with no upper bound"),
        (model("t", "t - a <= 0", "t free"), 2, "'t' is not discrete"),
        (model("t", "t - a >= -1"), 2, "'t' is not discrete"),
        (model("t", "t - a >= 0\n t - b >= 0", "t free"), 2, "'t' is not discrete"),
        (model(bounds="a = 2"), 2, "leave it no value"),
        (model("4 a * b"), 2, r"outside brackets.*\.bc"),
        (model("[ a * b ]"), 2, "'/ 2'"),
        (model("[ a * b ] / 0"), 2, "cannot divide"),
        (model("[ a ^ 3 ] / 2"), 2, "a product or a square"),
        (model("[ a * b * a ] / 2"), 2, "expected a product"),
        (model("a b"), 2, "expected a sign"),
        (model("1.2.3 a"), 2, "expected a sign"),
        (model("1,5 a"), 2, "expected a sign"),
        (model("1e999 a"), 2, "too large"),
        (model(rows="a + <= 1"), 4, "a term after the sign"),
        (model(rows="a <= 1 - b\n + b <= 2"), 4, "a right side must be one number"),
        (model(rows="a <= b"), 4, "a right side must be one number"),
        (model(rows="0 <= a >= 1"), 4, "a range needs"),
        (model(rows="a >= inf"), 4, "infinite right side"),
        (model(rows="c: a = 1 -> b <= 0"), 4, "indicator"),
        (model(rows="c: \0"), 4, "control"),
        (model(bounds="0 <= a >= 1"), 6, "both sides"),
        (model(bounds="2 a <= 1"), 6, "expected a bound"),
        (model(more="SOS\n s: S1:: a:1 b:2"), 9, "ordered sets"),
        (model(more="Semi-continuous\n a"), 9, "semi-continuous"),
        (model(more="General Constraints\n g: a = MAX ( b )"), 9, "general constraints"),
        (model(more="PWLObj\n a: (0, 1) (1, 2)"), 9, "piecewise"),
        (model(more="Maximize\n a"), 9, "second objective"),
        (model().replace("Minimize", "Minimize multi-objectives"), 1, "several objectives"),
        (model(more="End\n c"), 10, "after 'End'"),
        (model().removesuffix("End"), 8, "truncated"),
    ],
)
def test_refusals(text, line, message):
    with pytest.raises(FormatError, match=message) as caught:
        parse_lp(text)
    assert caught.value.line == line


def test_no_truncated_file_is_read():
    text = model("a + 10 b + [ 2 a * b ] / 2", "c: a + b >= 1", "a <= 1")
    for size in range(len(text)):
        with pytest.raises(FormatError):
            parse_lp(text[:size])


def test_damage_gives_only_printable_value_errors():
    rng = random.Random(0)
    text = model("t + k + [ 2 a * b ] / 2", "t - a >= 0\n b + Rg = 1", "t free\n k = 2\n Rg <= 1")
    pieces = [*text.split(), *"\n\0\x1b\x85[]^:\\", "1e308", "inf", ""]
    messages = []
    for _ in range(1500):
        at = rng.randrange(len(text))
        try:
            read(text[:at] + rng.choice(pieces) + text[at + rng.randrange(4) :])
        except ValueError as error:
            messages.append(str(error))
    assert 500 < len(messages) < 1500
    assert all(message.isprintable() for message in messages)


@pytest.mark.parametrize("text", ["max min 1\nmin end 2\n", "Max,Ann,1\n", "min max\n1 -2\n", ""])
def test_lists_do_not_look_like_lp(text):
    assert not looks_like_lp(text)

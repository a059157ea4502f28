"""LP files are read as they are meant, or refused with the line."""

import pytest

import spherebound as sb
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


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LP.replace("a b c\n", "a b\n"), "line 2: the variable 'c' is not binary"),
        (LP.replace("[ 8 a*b - 10 b*c ]/2", "4 a * b"), r"line 2: .*\.bc"),
        (LP.replace("Binary", "Bounds\n a = 1\nBinary"), "line (2|6): "),
        (LP.replace("End", "SOS\n s: S1:: a:1 b:2\nEnd"), "line 7: .*ordered sets"),
        (LP.replace("0 b", "0x1"), "line 2: put a blank"),
        (LP.replace("c1: a + b <= 1", "a <= 1 - b\n + c <= 2"), "line 4: a right side"),
        (LP.replace("Subject", "Maximize\n a\nSubject"), "line 3: .*second objective"),
        (LP.replace("c1:", "c1: \0"), "line 4: .*binary data"),
        (LP.removesuffix("End\n"), "line 6: .*truncated"),
    ],
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "a.lp").write_text(text)
    with pytest.raises(ValueError, match=message):
        sb.read(tmp_path / "a.lp")

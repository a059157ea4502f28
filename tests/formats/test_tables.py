"""Lists, tables and printed dicts, as people keep them."""

import collections
import pprint
import tracemalloc

import numpy as np
import pytest

import spherebound as sb
from support import all_points

EDGES = [(0, 1, 1.5), (1, 2, -2), (2, 3, 1), (3, 0, 4), (0, 2, 3)]
BOTH = sorted(EDGES + [(j, i, w) for i, j, w in EDGES])
NAMES = ("Ann", "Bob", "Cy", "Di")
Q = np.array([[-3, 2, 0, 1], [0, -4, 2.5, 0], [7, 0, -1, 2], [0, 0, 0, -2]])


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "a.txt").write_text(text, "utf-8")
        return sb.read(tmp_path / "a.txt", **options)

    return read


def lines(layout, edges=EDGES):
    return "".join(
        layout.format(i=i + 1, j=j + 1, u=NAMES[i], v=NAMES[j], w=w, k=k) + "\n"
        for k, (i, j, w) in enumerate(edges)
    )


def table(matrix, delimiter=",", index=False):
    return "".join(
        delimiter.join(map(str, [k] * index + row)) + "\n" for k, row in enumerate(matrix.tolist())
    )


def assert_cuts(problem, edges):
    for x in all_points(4):
        assert problem.evaluate(x) == sum(w for i, j, w in edges if x[i] != x[j])


@pytest.mark.parametrize("header", ["", "# Nodes: 4\n", "4 5\n", "4 10\n"])
@pytest.mark.parametrize("order", [1, -1])
def test_an_edge_from_both_ends_is_one(read, header, order):
    assert_cuts(read(header + lines("{i} {j} {w}", BOTH[::order])), EDGES)
    assert_cuts(read(header + lines("{i}\t{j}", BOTH[::order])), [(i, j, 1) for i, j, _ in EDGES])


@pytest.mark.parametrize(
    ("header", "options"),
    [("", {"kind": "qubo"}), ("4 10\n", {"kind": "spin"}), ("4 10\n", {"format": "bq"})],
)
def test_both_lines_count_in_an_objective(read, header, options):
    problem = read(header + lines("{i} {j} {w}", BOTH), **options)
    for x in all_points(4, problem.domain):
        assert problem.evaluate(x) == sum(w * x[i] * x[j] for i, j, w in BOTH)


@pytest.mark.parametrize(
    ("header", "layout", "labels"),
    [
        ("weight,source,target,year", "{w},{u},{v},2021", NAMES),
        ("Roads from A to B\nTo;Note;From;Cost (EUR)", '{u};"a; b";{v};{w}', NAMES),
        ("\tsrc\tdst\twhen\tw", "{k}\t{u}\t{v}\t2021-01-01 12:00\t{w}", NAMES),
        ("Source,Target,Color,Value,Weight,Note", "{u},{v},#ff0000,9,{w},", NAMES),
        ("weight,note,source,target", '{w},"two\nlines",{u},{v}', NAMES),
        ("w i j", "{w} {i} {j}", (1, 2, 3, 4)),
        ("# weight source target", "{w} {i} {j}", (1, 2, 3, 4)),
        ("4 5\nweight node1 node2", "{w} {i} {j}", (0, 1, 2, 3)),
        ("km,from,to", "{w},{u},{v}", NAMES),
        (",0,1,2", "{k},{u},{v},{w}", NAMES),
        ("0,1,2", "{u},{v},{w}", NAMES),
        ("Roads from here to there", "{u} {v} {w}", NAMES),
    ],
)
@pytest.mark.filterwarnings("ignore:.*'km' for the weight")
def test_columns_by_name(read, header, layout, labels):
    problem = read(f"{header}\n{lines(layout)}")
    assert problem.labels == labels
    assert_cuts(problem, EDGES)


@pytest.mark.parametrize(
    ("header", "layout"),
    [
        ("source,target,year", "{u},{v},2021"),
        ("id,from,relation,to", "{k},{u},friend,{v}"),
        ("target,source", "{u},{v}"),
    ],
)
def test_columns_without_weights(read, header, layout):
    assert_cuts(read(f"{header}\n{lines(layout)}"), [(i, j, 1) for i, j, _ in EDGES])


@pytest.mark.parametrize("n", [3, 4])
@pytest.mark.parametrize("form", ["size", "sizes", "title", "names", "header", "index", "both"])
def test_numbers_around_a_matrix(read, form, n):
    matrix, names = Q[:n, :n], ",".join("abcd"[:n])
    text = {
        "size": f"{n}\n{table(matrix, ' ')}",
        "sizes": f"{n} {n}\n{table(matrix, ' ')}",
        "title": f"My QUBO\n{n}\n{table(matrix)}",
        "names": f"{n}\n{names}\n{table(matrix)}",
        "header": f"{','.join('0123'[:n])}\n{table(matrix)}",
        "index": table(matrix, index=True),
        "both": f",{names}\n{table(matrix, index=True)}",
    }[form]
    problem = read(text, kind="qubo")
    assert all(problem.evaluate(x) == x @ matrix @ x for x in all_points(n, "binary"))


@pytest.mark.parametrize(
    ("text", "n", "value"),
    [
        ("3 3\n1 2 1\n2 3 1\n1 3 1\n", 3, 2),  # A triangle, and no matrix below its sizes.
        ("0 1 2\n1 2 3\n2 3 1\n3 0 1\n", 4, 3),  # Four edges, and no numbered columns.
        ("0 1 1\n1 0 1\n1 1 0\n", 3, 2),  # A matrix, and no edge from both ends.
        ("2\n1 0\n3 1 0\n", 3, 4),  # A lower triangle, and no size.
        ("u,v,x,y\n0,1,0,2\n1,0,0,0\n0,0,0,0\n2,0,0,0\n", 4, 3),
    ],
)
@pytest.mark.filterwarnings("ignore:.*the diagonal is not 0")
def test_lookalikes(read, text, n, value):
    problem = read(text, kind="maxcut")
    assert (problem.n, problem.evaluate([1] + [-1] * (n - 1))) == (n, value)


@pytest.mark.parametrize(
    "show", [repr, lambda terms: pprint.pformat(terms, 1, 20, sort_dicts=False)]
)
@pytest.mark.parametrize(
    "make", [dict, collections.OrderedDict, lambda terms: collections.defaultdict(float, terms)]
)
@pytest.mark.parametrize(
    "labels",
    [
        (-1, 0, 5, 70),
        tuple(np.arange(4)),
        ("it's", "a#b", "é\\", 1),
        tuple(np.array(NAMES)),
        ((0, 0), (0, 1), ("a", 1), (2,)),
    ],
)
def test_printed_dicts(read, labels, make, show):
    terms = {(labels[i], labels[j]): Q[i, j] for i in range(4) for j in range(4)}
    problem = read(show(make(terms)), kind="qubo")
    assert problem.labels == labels
    assert all(problem.evaluate(x) == x @ Q @ x for x in all_points(4, "binary"))


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("1 2 1\n2 3 1\n3 4 1\n2 1 5\n", None, "line 4: .*5.0, but 1.0 on line 1"),
        ("1 2\n2 1\n2 3\n1 2\n", None, "line 4: .*also on line 1"),
        ("4 3\n1 2 1\n2 1 1\n2 3 1\n", None, "line 3: .*also on line 2"),
        ("4 5\n" + lines("{i} {j}", BOTH[:-1]), None, "line 1: .*'edgelist' or 'plain'"),
        ("source,target,km,hours\n" + lines("{u},{v},{w},1"), None, "line 1: .*'km' may hold"),
        ("source,target,cost,value\n" + lines("{u},{v},{w},1"), None, "'cost' or in 'value'"),
        ("to,from,to,weight\n" + lines("{u},{v},{u},{w}"), None, "line 1: two columns"),
        ("year,to,from,weight\n2020,a,b,1\n2020,b,c,1,5\n", None, "line 3: expected the 4"),
        ("weight,to,from,id\n1,a,b,1\n#DIV/0!,b,c,2\n", None, "line 3: .*comment or a row"),
        ("a,0,1,1\nb,1,0,1\na,1,1,0\n", "qubo", "line 3: .*'a' is used twice"),
        ("4\n" + table(Q[:3]), "qubo", "line 1: .*announces 4 rows"),
        ("3\n1 2 5\n2 3 1\n1 3 1\n", "qubo", "line 1: .*'matrix', or .*'plain'"),
        ("0,1,2\n1,2,3\n2,3,1\n3,0,1\n", "qubo", "line 1: .*'matrix' or 'plain'"),
        ("{(0, 0): 1}", None, "line 1: .*kind to 'qubo'"),
        ("{(0, 1): 1,\n (1, 2): 2,", "qubo", "line 2: .*truncated"),
        ("{(0, 1): 1,\n (0, 1): 2}", "qubo", "line 2: .*also on line 1"),
        ("{(0, 1): 1,\n (1, 2): nan}", "qubo", "line 2: .*finite"),
        ("{(0, 1): 1,\n (1, 2, 3): 2}", None, "polynomial: set the kind"),
        ("{(0, 1): exit()}", "qubo", "line 1: expected an entry"),
        ("{(0, 1): 1}\n{(1, 2): 1}", "qubo", "line 1: expected an entry"),
    ],
)
def test_refusals(read, text, kind, message):
    with pytest.raises(ValueError, match=message):
        read(text, kind=kind)


@pytest.mark.parametrize("first", ["", "1 " * 5000 + "\n"])
def test_ragged_text_is_refused_before_a_matrix_is_made(read, first):
    text = first + "5 6 7 8\n" * 4999
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="not square"):
            read(text, kind="qubo")
        assert tracemalloc.get_traced_memory()[1] < 5000**2
    finally:
        tracemalloc.stop()

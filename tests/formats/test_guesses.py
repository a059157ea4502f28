"""A reading accounts for every cell, or warns of its guess, which an option then settles."""

import io
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import spherebound as sb
from support import all_points

EDGES = [(1, 2, 3), (2, 3, 1.5), (3, 4, 2), (4, 1, 4), (1, 3, 7)]
UNWEIGHTED = [(i, j, 1) for i, j, _ in EDGES]
Q = np.array([[-3, 2, 0, 1], [0, -4, 2.5, 0], [7, 0, -1, 2], [0, 0, 0, -2]])


def lines(layout):
    return "".join(
        layout.format(i=i, j=j, w=w, k=k, r=k + 1, y=i - 1, z=j - 1, u="?pqrs"[i], v="?pqrs"[j])
        + "\n"
        for k, (i, j, w) in enumerate(EDGES)
    )


def assert_cuts(problem, edges):
    assert problem.n == 4
    for x in all_points(4):
        assert problem.evaluate(x) == sum(w for i, j, w in edges if x[i - 1] != x[j - 1])


def assert_qubo(problem, matrix, offset=0):
    assert problem.n == len(matrix)
    for x in all_points(problem.n, "binary"):
        assert problem.evaluate(x) == x @ matrix @ x + offset


def savetxt(array):
    text = io.StringIO()
    np.savetxt(text, array)
    return text.getvalue()


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        (",first,second\n" + lines("{k},{i},{j}"), UNWEIGHTED),
        ("Unnamed: 0,first,second\n" + lines("{k},{u},{v}"), UNWEIGHTED),
        (",weight,a,b\n" + lines("{k},{w},{i},{j}"), EDGES),
        ('"","a","b","weight"\n' + lines('"{r}",{i},{j},{w}'), EDGES),
        ('"from" "to" "weight"\n' + lines('"{r}" {i} {j} {w}'), EDGES),
        ('"V1" "V2"\n' + lines('"{r}" {i} {j}'), UNWEIGHTED),
        ("weight,a,b\n" + lines("{w},{i},{j}"), EDGES),
        ("a;Weight;b\n" + lines("{u};{w};{v}"), EDGES),
        ("# FromNodeId\tToNodeId\tTimestamp\n" + lines("{i}\t{j}\t10820{k}"), UNWEIGHTED),
        ("# source target date\n# 5 edges\n" + lines("{i} {j} 2020"), UNWEIGHTED),
        ("% sym posweighted\n% 5 4 4\n" + lines("{i} {j} {w}"), EDGES),
        ("%\n% a\n% b\n% c\n% d\n4 5\n" + lines("{i} {j} {w}"), EDGES),
        (savetxt(EDGES), EDGES),
        ("4 5\n" + lines("{y} {z} {w}"), EDGES),
        ("4 5\n" + lines("{y} {z}"), UNWEIGHTED),
        ("4 3\n0 1 3\n1 0 3\n1 2 1.5\n2 1 1.5\n2 3 2\n3 2 2\n", EDGES[:3]),
        ("4\n" + lines("{i} {j} {w}"), EDGES),
        ("4\n" + lines("{y} {z}"), UNWEIGHTED),
        (lines("{i} {j} {{'color': '#f00', 'note': \"'weight': 9\", 'weight': {w}}}"), EDGES),
        (lines("{i} {j} {{'weight': np.float64({w}), 'year': 2020}}"), EDGES),
        (lines("{i} {j} {{'color': 'dark red'}}"), UNWEIGHTED),
    ],
)
def test_lists_that_need_no_guess(read_quietly, text, edges):
    assert_cuts(read_quietly(text), edges)


@pytest.mark.parametrize(
    ("text", "warning", "guessed", "options", "settled"),
    [
        (
            "a,b,c\n" + lines("{i},{j},{w}"),
            "line 1: the columns 'a' and 'b' were taken for the ends, and 'c' for the weight",
            EDGES,
            {"columns": ("a", "b")},
            UNWEIGHTED,
        ),
        (
            "from,to,km\n" + lines("{u},{v},{w}"),
            "'km' for the weight: .*--columns",
            EDGES,
            {"columns": ["From", "to", 2]},
            EDGES,
        ),
        (
            "a,b,year\n" + lines("{i},{j},{w}"),
            "and 1 for the weight",
            UNWEIGHTED,
            {"columns": (0, 1, 2)},
            EDGES,
        ),
        (
            '"","V1","V2","V3"\n' + lines('"{r}",{i},{j},{w}'),
            "'V3' for the weight",
            EDGES,
            {"columns": (1, 2, 3)},
            EDGES,
        ),
        (
            "# source target rating\n" + lines("{i} {j} {w}"),
            "'rating' for the weight",
            EDGES,
            {"columns": ("source", "target")},
            UNWEIGHTED,
        ),
        (
            "4 5\nx y z\n" + lines("{i} {j} {w}"),
            "line 2: .*'z' for the weight",
            EDGES,
            {"columns": ("y", "x", "z")},
            EDGES,
        ),
    ],
)
def test_columns_settle_a_guess(read_quietly, text, warning, guessed, options, settled):
    with pytest.warns(UserWarning, match=warning) as caught:
        assert_cuts(read_quietly(text), guessed)
    assert len(caught) == 1
    assert_cuts(read_quietly(text, **options), settled)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (lines("{w} 1082{k} {i} {j}"), (2, 3, 0)),
        ("Roads\nkm;note;p;q\n" + lines('{w};"x; y";{u};{v}'), np.array([2, 3, 0])),
        ("km,hours,p,q\n" + lines("{w},9,{u},{v}"), ("p", "q", "km")),
        (",0,1,2\n" + lines("{k},{i},{j},{w}"), (1, 2, 3)),
        ("0,1,2\n" + lines("{i},{j},{w}"), ("0", "1", "2")),
        ("i,j,J\n" + lines("{i},{j},{w}"), ("i", "j", "J")),
        ("4 5\n" + lines("{w} {i} {j} 0"), (1, 2, 0)),
    ],
)
def test_chosen_columns(read_quietly, text, columns):
    assert_cuts(read_quietly(text, columns=columns), EDGES)


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("a,b,c\n1,2,3\n", ("a", "d"), "line 1: no column is called 'd' in 'a b c'"),
        ("a,b,c\n1,2,3\n", (1, 2, 3), "no column 3: they run from 0 to 2"),
        ("a,b,c\n1,2,3\n", ("a", 0), "one column twice"),
        ("a,b,a\n1,2,3\n", ("a", "b"), "two columns are called 'a'"),
        ("p,q,n/a\nr,s,1\ns,t,2\n", (0, 1, 2), "line 1: .*not 'n/a'"),
        ("1 2 3 4\n2 3 4\n3 4 5 6\n", (0, 1, 2), "line 2: expected the 4 columns"),
        ("p edge 2 1\ne 1 2\n", (0, 1), "the dimacs format has no columns"),
        *(("1 2\n", bad, "columns must be") for bad in ("ab", (0,), (0, -1), (0, 1.0), 3)),
    ],
)
def test_bad_columns(read_quietly, text, columns, message):
    with pytest.raises(ValueError, match=message):
        read_quietly(text, columns=columns)


@pytest.mark.parametrize(
    ("text", "warning", "n"),
    [
        ("4 5 1\n" + lines("{i} {j} {w}"), "'4 5 1' was taken for an edge, and may be a header", 5),
        ("0,1,2\n" + lines("{i},{j},{w}"), "pandas", 5),
        ("left,right\n" + lines("{u},{v}"), "names of the columns", 6),
        ("0-1,4\n1-2,5\n0-2,4\n", "a pair and its value", 5),
    ],
)
def test_the_format_settles_a_row(read_quietly, text, warning, n):
    with pytest.warns(UserWarning, match=f"line 1: .*{warning}.*format to 'plain'"):
        assert read_quietly(text).n == n
    assert read_quietly(text, format="plain").n == n


@pytest.mark.parametrize(
    ("text", "kind", "warning", "value"),
    [
        ("6\n1 2 3\n2 3 1\n", None, "6 was taken for the number of vertices", 0),
        ("6 2\n0 1 3\n1 2 1\n", None, "taken to run from 0 to 5", 0),
        ("p q\n0 5 6\n1 6 7\n", None, "first column .* may number the rows", 0),
        ("1 2 {'capacity': 3}\n", None, "no 'weight'", 0),
        ("3 2 1\n4 5\n6\n", "maxcut", "diagonal is not 0.*triangle", 0),
        ("1 1 2\n1 2 3\n", "spin", "diagonal was taken for a constant.*'ising'", 5),
        ("c constant term = 10\n0 0 -1\n", None, "line 1: .*'c constant term = 10' was not", -1),
        ("# energy_offset: 4\na b 2\n", "qubo", "was not applied.*'# offset: NUMBER'", 2),
        ("Offset = 4\n1 2 2\n2 2 1\n", "qubo", "was not applied", 3),
        (",7,3,5\n7,,1,1\n3,1,,1\n5,1,1,\n", "qubo", "taken for values, and may be names", 36),
        (",3,5,7\n3,,1,1\n5,1,,1\n7,1,1,\n", "qubo", "taken for names, and may be values", 6),
    ],
)
def test_other_guesses(read_quietly, text, kind, warning, value):
    with pytest.warns(UserWarning, match=warning):
        problem = read_quietly(text, "a.qubo" if text[0] == "c" else "a", kind=kind)
    assert problem.evaluate([1] * problem.n) == value


def test_the_kind_settles_a_diagonal(read_quietly):
    text = "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 -3\n2 1 2\n"
    with pytest.warns(UserWarning, match="diagonal.*--kind"):
        assert read_quietly(text).evaluate([1, -1]) == 2
    assert read_quietly(text, kind="maxcut").evaluate([1, -1]) == 2
    assert read_quietly(text, kind="qubo").evaluate([1, 1]) == 1


ENTRIES = [(i, j, Q[i, j].item()) for i, j in np.argwhere(Q).tolist()]
TERMS = {(i, j): w for i, j, w in ENTRIES}


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"{i + 1} {j + 1} {w}\n" for i, j, w in ENTRIES),
        f"4 {len(ENTRIES)}\n" + "".join(f"{i} {j} {w}\n" for i, j, w in ENTRIES),
        "i,j,J\n" + "".join(f"{i},{j},{w}\n" for i, j, w in ENTRIES),
        "# offset: 0\n" + savetxt(Q),
    ],
)
@pytest.mark.filterwarnings("ignore:.*'J' for the weight")
def test_ising(tmp_path, text):
    (tmp_path / "a").write_text(text)
    problem = sb.read(tmp_path / "a", kind="ising")
    assert (problem.sense, problem.domain) == ("min", "spin")
    for x in all_points(4):
        assert problem.evaluate(x) == x @ Q @ x - Q.trace() + Q.diagonal() @ x


@pytest.mark.parametrize(
    "text",
    [
        *(
            "".join(layout.format(key, w) + "\n" for key, w in TERMS.items())
            for layout in ("{}: {}", "{} {}", '"{}",{}', "  {}: {},", "{} = {}  # note")
        ),
        "key,value\n" + "".join(f'"{key}",{w}\n' for key, w in TERMS.items()),
        str(scipy.sparse.coo_array(Q)),
        pd.Series(TERMS).to_csv(),
        pd.Series(TERMS.values(), pd.Index(TERMS, tupleize_cols=False)).to_csv(),
        json.dumps(Q.tolist()),
        json.dumps(Q.tolist(), indent=2),
        f"Q = {Q.tolist()}",
        str(Q),
        repr(Q.astype(np.float32)),
        str([[*row] for row in Q]),
        np.array2string(Q, max_line_width=12),
        savetxt(Q),
        pd.DataFrame(Q).to_csv(),
        pd.DataFrame(Q, columns=[*"abcd"]).to_csv(),
        str(pd.DataFrame(Q, columns=[*"abcd"])),
    ],
)
def test_what_python_writes_for_a_qubo(read_quietly, text):
    assert_qubo(read_quietly(text, kind="qubo"), Q)


@pytest.mark.parametrize("n", [2, 3, 4])
@pytest.mark.parametrize(
    ("corner", "name", "row", "delimiter"),
    [('"",', '"V{}"', '"{}"', ","), ("", '"V{}"', '"{}"', " "), ("   ", "[,{}]", "[{},]", " ")],
    ids=["write.csv", "write.table", "print"],
)
def test_what_r_writes_for_a_qubo(read_quietly, n, corner, name, row, delimiter):
    text = corner + delimiter.join(name.format(k + 1) for k in range(n)) + "\n"
    for k in range(n):
        text += delimiter.join([row.format(k + 1), *(f"{v:g}" for v in Q[k, :n])]) + "\n"
    assert_qubo(read_quietly(text, kind="qubo"), Q[:n, :n])


def test_a_small_matrix_from_savetxt_is_no_list(read_quietly):
    assert_qubo(read_quietly(savetxt(Q[:3, :3]), kind="qubo"), Q[:3, :3])


def test_a_dict_with_its_offset(read_quietly):
    assert_qubo(read_quietly(repr((TERMS, -2.5)), kind="qubo"), Q, -2.5)


def test_the_one_problem_of_an_or_library_file(read_quietly):
    problem = read_quietly("1\n2 3\n1 1 -2\n1 2 3\n2 2 5\n", format="mqlib-qubo")
    assert_qubo(problem, np.array([[-2, 3], [3, 5]]))


@pytest.mark.parametrize("data", [True, False, ["weight"]])
def test_a_grid_from_networkx(read_quietly, data):
    graph = nx.grid_2d_graph(2, 3)
    nx.set_edge_attributes(graph, 2.5, "weight")
    problem = read_quietly("\n".join(nx.generate_edgelist(graph, data=data)))
    assert set(problem.labels) == set(graph)
    assert problem.evaluate([(-1) ** sum(node) for node in problem.labels]) == 7 * (
        2.5 if data else 1
    )


@pytest.mark.parametrize(
    ("name", "text", "kind", "message"),
    [
        ("a", "p,q,r\n#DIV/0!,2,0\n2,-2,1\n0,1,4\n", "qubo", "line 2: .*'#DIV/0!'"),
        ("a", "#REF!,2,0,1\n2,1,1,0\n0,1,4,2\n1,0,2,1\n", "qubo", "line 1: .*'#REF!'"),
        ("a", "a,b,c,d\nx,2,0,1\n2,1,1,0\n0,1,4,2\n1,0,2,1\n", "qubo", "line 2: .*'x'"),
        ("a", "[0, 1]: 4\n[1, 2]: 5\n", "qubo", "line 1: .*brackets"),
        ("a", "Q[0,1] = 4\nQ[1,2] = 5\n", "qubo", "line 1: .*brackets"),
        ("a", "(0, 1, 4)\n(1, 2, 5)\n", None, "line 1: expected the header"),
        ("a", "0 1: 4\n1 2: 5\n", "qubo", "line 1: .*a piece of a key"),
        ("a", "1 -> 2\n2 -> 3\n", None, "line 1: '->' seems to be no name"),
        ("a", "(0, 1): 4\n1 2 5\n", "qubo", "line 2: expected a line like"),
        ("a", "({(0, 1): 4}, 3)", "maxcut", "offset is no graph"),
        ("a", "[[1, 2],\n [3, 4]", "qubo", "line 2: .*truncated"),
        ("a", "[[1, 2],\n [3, 4]]\n[[5]]", "qubo", "line 2: expected a row"),
        ("a", str(np.eye(40)), "qubo", "line 1: .*not printed"),
        ("a", "1.23457E+11 1 2\n1 2 3\n", None, "line 1: a vertex must be an integer"),
        ("a", "1 2 1 1082\n" * 6, None, "not square.*--columns"),
        ("a", "[(0, 1, 2.0), (1, 2, 3.0)]", None, "line 1: .*a list of tuples"),
        ("a", "({'a': 1}, {('a', 'b'): 2}, 0.5)", "ising", "line 1: .*to_ising"),
        ("a", "BinaryPolynomial({frozenset({0}): 1}, 'SPIN')", "ising", r"print dict\(polynomial"),
        ("a", "% bip unweighted\n1 2\n2 3\n", None, "line 1: .*'bip'"),
        ("a", "\n".join(nx.generate_adjlist(nx.complete_graph(4))), "maxcut", "adjacency list"),
        ("a", "\n".join(nx.generate_adjlist(nx.petersen_graph())), None, "adjacency list"),
        ("a.adjlist", "0 1 2\n1 2 3\n2 3 0\n3 0 1\n", None, "adjacency list"),
        ("a", "c new\n3 -1 0\nh 1 2 0\n", None, "WCNF"),
        ("a.wcnf.gz", "3 -1 0\n2 -2 0\n", None, "WCNF"),
        ("a", "4\n\n" + "0 1 2 3\n" * 8, None, "line 1: .*QAPLIB"),
        ("a", "3 2\n0 1 3.5\n0 2 1\n1 2 2\n", None, "line 1: .*MDPLIB"),
        ("a.bq", "2\n2 1\n1 2 3\n2 1\n1 2 4\n", None, "line 1: .*2 problems"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_what_would_be_misread_is_refused(read_quietly, name, text, kind, message):
    with pytest.raises(ValueError, match=message):
        read_quietly(text, name, kind=kind)


def assert_graph(problem, graph):
    assert set(problem.labels) == set(graph)
    for x in np.random.default_rng(0).choice([-1, 1], (20, problem.n)):
        side = [label for label, spin in zip(problem.labels, x, strict=True) if spin > 0]
        assert problem.evaluate(x) == nx.cut_size(graph, side, weight="weight")


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("writer", ["to_csv", "to_string"])
@pytest.mark.parametrize(
    "graph",
    [nx.petersen_graph(), nx.karate_club_graph(), nx.Graph([(5, 0), (2, 1), (4, 1), (1, 5)])],
    ids=["petersen", "karate", "small"],
)
def test_a_first_edge_with_a_0_is_no_header(read_quietly, graph, writer, index):
    text = getattr(nx.to_pandas_edgelist(graph), writer)(index=index)
    assert_graph(read_quietly(text), graph)


def test_a_qubo_may_start_on_the_diagonal(read_quietly):
    text = "".join(f"{i},{j},{Q[i, j]}\n" for i, j in np.argwhere(Q))
    assert_qubo(read_quietly(text.replace("-3.0", "3.0"), kind="qubo"), np.where(Q == -3, 3, Q))


@pytest.mark.parametrize("names", [("C#", "C", "F#", "B"), ("Room #1", "Room #2", "Hall", "#7")])
def test_a_name_may_hold_a_hash(read_quietly, names):
    graph = nx.relabel_nodes(nx.complete_graph(4), dict(enumerate(names)))
    assert_graph(read_quietly(nx.to_pandas_edgelist(graph).to_csv(index=False)), graph)


@pytest.mark.parametrize("layout", ["{u},{v},{w}#a", "{u},{v},{w},#a", "{u} {v} {w} #a, b"])
def test_a_hash_after_a_number_starts_a_comment(read_quietly, layout):
    assert_cuts(read_quietly(lines(layout)), EDGES)


@pytest.mark.parametrize(
    ("text", "kind", "message", "settled", "n"),
    [
        ("A B\nB C#\nC A\n", None, "line 2: '#' .* a comment", {"columns": (0, 1)}, 4),
        ("A,B #x\nB,C\nC,A\n", None, "line 1: '#' .* a name", {"columns": (0, 1)}, 4),
        ("u,v,w\n5,3,\n2,3,4\n3,5,2\n1,4,1\n", None, "line 2: .*'n m'", {"format": "edgelist"}, 5),
        ("1,2,3\n3,3,1\n0,1,3\n2,0,2\n", "qubo", "not a matrix", {"format": "matrix"}, 3),
    ],
)
def test_an_option_settles_what_may_be_meant_either_way(
    read_quietly, text, kind, message, settled, n
):
    with pytest.warns(UserWarning, match=message):
        read_quietly(text, kind=kind)
    assert read_quietly(text, kind=kind, **settled).n == n

"""Names the files that no reader takes, by their marks."""

import re

from spherebound._formats.split_cells import Row, split_cells
from spherebound._formats.text import FormatError, content_lines

_AS_CSV = ": save it as CSV"
_AS_XLSX = ": save it as .xlsx or CSV"
_AS_EDGES = ": write it as a list of edges, as networkx.write_weighted_edgelist does"
_AS_LP = ": write it as an LP or MPS file"
_UNPACK = ": unpack it first"
_FORMULA = "a formula in DIMACS CNF or WCNF: write its clauses as rows of an LP or MPS file"
_BY_SUFFIX = {
    ".cnf": _FORMULA,
    ".wcnf": _FORMULA,
    ".wbo": "a problem with soft constraints in WBO" + _AS_LP,
}
_BINARY = [
    (rb"PK\x03\x04.*(xl/|\[Content_Types\]|opendocument\.spreadsheet)", "a workbook" + _AS_XLSX),
    (rb"PK\x03\x04(?!.{26}[^/]{0,200}\.npy)", "a zip archive" + _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook" + _AS_XLSX),
    (rb"PAR1\x15|ARROW1\x00", "a Parquet or Arrow table" + _AS_CSV),
    (rb"SQLite format 3\x00", "an SQLite database: export its table as CSV"),
    (rb"MATLAB \d\.\d MAT-file|\x89HDF", "a MATLAB or HDF5 file: save the matrix as .npy or CSV"),
    (rb"\x80[\x02-\x05]", "a Python pickle, which is not safe to open: save the matrix as .npy"),
    (rb"\x28\xb5\x2f\xfd", "packed by Zstandard" + _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\x00 ]", "an archive" + _UNPACK),
    (rb"%PDF-", "a PDF document"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture"),
]
# Each stands at the start of a line, with only comments above it.
_TEXT = [
    (r"<\?xml|<graphml|<gexf", "XML, such as GraphML or GEXF" + _AS_EDGES),
    (r"<!doctype html|<html", "a web page, not the file that it shows"),
    (r"version https://git-lfs", "a pointer of Git LFS, not the file that it stands for"),
    (r'\{\s*"[^"\n]*"\s*:|\[\s*\{\s*"', "JSON, but not a BinaryQuadraticModel of dimod"),
    (r"\[\s*+\(", "a list of tuples, as Python prints it" + _AS_EDGES),
    (
        r"\(\{\s*+(?!frozenset\()[^(\s]",
        "the tuple (h, J, offset) of to_ising: write the lines 'i i h' and 'i j J' below a comment "
        "'# offset: NUMBER', and set the kind to 'ising'",
    ),
    (
        r"BinaryPolynomial\(\{",
        "a printed BinaryPolynomial: print dict(polynomial), and set the kind to 'qubo' or 'ising'",
    ),
    (r'graph\s*\[|Creator "', "a graph in GML" + _AS_EDGES),
    (r'(strict )?(di)?graph\s*("[^"\n]*"|\w*)\s*\{', "a graph in DOT" + _AS_EDGES),
    (r"\*vertices\s+\d", "a network of Pajek" + _AS_EDGES),
    (r"p\s+w?cnf\s+\d|(\d++( ++-?[1-9]\d*+)++ ++0 *+\n)*+h( ++-?[1-9]\d*+)++ ++0 *+$", _FORMULA),
    (
        r"% bip\b",
        "a bipartite network of KONECT ('bip'), whose two columns number different vertices: "
        "give the two sides different names, and remove this line",
    ),
    (r"[gb]\d+( \d+){2,}\s*# problem", "an .nl file of AMPL" + _AS_LP),
    (r"(NAME\s*:.*\n)(COMMENT\s*:.*\n)*TYPE\s*:\s*A?TSP", "a TSPLIB instance, not a model of it"),
    (r"# (Solution for model|Objective value =)", "a solution, not a model"),
]
_COMMENT = re.compile(r"\s*\Z|[#*]|c(\s|$)")
_HEAD = 4000
_MOST_LINES = 50


def refuse_binary(content: bytes) -> None:
    """Raises ValueError for a known format that is not text."""
    for mark, what in _BINARY:
        if re.match(mark, content[:_HEAD], re.DOTALL):
            raise ValueError(f"this seems to be {what}")


def refuse_text(text: str, suffix: str) -> None:
    """Raises FormatError for a known format that a table reader might take for its own."""
    if suffix in _BY_SUFFIX:
        raise ValueError(f"this seems to be {_BY_SUFFIX[suffix]}")
    head, start = text[:_HEAD], 0
    for number, line in enumerate(head.split("\n")[:_MOST_LINES], 1):
        for mark, what in _TEXT:
            if re.match(rf"[ \t]*(?:{mark})", head[start:], re.IGNORECASE | re.MULTILINE):
                raise FormatError(number, f"this seems to be {what}")
        if not _COMMENT.match(line):
            return
        start += len(line) + 1


def refuse_adjacency_list(text: str, sample: list[Row], suffix: str) -> None:
    """Raises FormatError if each row names a vertex of its own, and then others of them."""
    is_named = suffix == ".adjlist" and any(len(cells) != 2 for _, cells in sample)
    # The rows of a graph's lower triangle end in 0.
    is_ragged = len({len(cells) for _, cells in sample}) > 1
    is_ragged = is_ragged and any(cells[-1] != "0" for _, cells in sample[1:])
    if (is_named or is_ragged) and len({cells[0] for _, cells in sample}) == len(sample):
        rows, _ = split_cells(content_lines(text))
        vertices = {cells[0] for _, cells in rows} - {""}
        # Each edge stands once, so some neighbour has a row with nothing but its name.
        neighbours = {cell for _, cells in rows for cell in cells[1:]}
        has_end = is_named or any(len(cells) == 1 and cells[0] in neighbours for _, cells in rows)
        are_distinct = all(len(set(cells)) == len(cells) for _, cells in rows)
        if has_end and are_distinct and len(vertices) == len(rows) and neighbours <= vertices:
            cause = f"this seems to be an adjacency list{_AS_EDGES}; or else set the format"
            raise FormatError(rows[0].line, cause)


def refuse_lookalikes(text: str) -> None:
    """Raises FormatError for a format that has only its count of numbers to be known by."""
    number, first = next(content_lines(text), (1, ""))
    if re.fullmatch("[1-9][0-9]{0,3}", first) and len(text.split()) == 1 + 2 * int(first) ** 2:
        cause = "this seems to be an instance of QAPLIB, two matrices and not a model of them"
        raise FormatError(number, cause + _AS_LP)

"""Names the files that no reader takes, by their marks."""

import re

from spherebound._formats.text import FormatError

_AS_CSV = ": save it as CSV"
_AS_EDGES = ": write it as a list of edges, as networkx.write_weighted_edgelist does"
_AS_LP = ": write it as an LP or MPS file"
_UNPACK = ": unpack it first"
_BINARY = [
    (rb"PK\x03\x04.*(xl/|\[Content_Types\]|opendocument\.spreadsheet)", "a workbook" + _AS_CSV),
    (rb"PK\x03\x04(?!.{26}[^/]{0,200}\.npy)", "a zip archive" + _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook" + _AS_CSV),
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
    (r'graph\s*\[|Creator "', "a graph in GML" + _AS_EDGES),
    (r'(strict )?(di)?graph\s*("[^"\n]*"|\w*)\s*\{', "a graph in DOT" + _AS_EDGES),
    (r"\*vertices\s+\d", "a network of Pajek" + _AS_EDGES),
    (r"p\s+w?cnf\s+\d", "a formula in DIMACS CNF"),
    (r"\* #variable=", "a pseudo-Boolean problem in OPB" + _AS_LP),
    (r"[gb]\d+( \d+){2,}\s*# problem", "an .nl file of AMPL" + _AS_LP),
    (r"(NAME\s*:.*\n)(COMMENT\s*:.*\n)*TYPE\s*:\s*A?TSP", "a TSPLIB instance, not a model of it"),
    (r"# (Solution for model|Objective value =)", "a solution, not a model"),
]
_COMMENT = re.compile(r"\s*\Z|#|c(\s|$)")
_HEAD = 4000
_MOST_LINES = 50


def refuse_binary(content: bytes) -> None:
    """Raises ValueError for a known format that is not text."""
    for mark, what in _BINARY:
        if re.match(mark, content[:_HEAD], re.DOTALL):
            raise ValueError(f"this seems to be {what}")


def refuse_text(text: str) -> None:
    """Raises FormatError for a known format that a table reader might take for its own."""
    head, start = text[:_HEAD], 0
    for number, line in enumerate(head.split("\n")[:_MOST_LINES], 1):
        for mark, what in _TEXT:
            if re.match(rf"[ \t]*(?:{mark})", head[start:], re.IGNORECASE):
                raise FormatError(number, f"this seems to be {what}")
        if not _COMMENT.match(line):
            return
        start += len(line) + 1

"""The table of formats. A new format is a row here, and a module with its parser."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

from spherebound._formats import (
    biqcrunch,
    dimacs_and_qbsolv,
    dimod_files,
    lp,
    metis,
    mps,
    opb,
    qplib,
)
from spherebound._formats.lists.counted import parse_counted_qubo, parse_edgelist
from spherebound._formats.lists.plain import parse_plain
from spherebound._formats.matrices import matrix_market, numpy_files
from spherebound._formats.matrices.reader import parse_matrix
from spherebound._formats.offsets import OBJECTIVE_OFFSET
from spherebound._formats.parsed import Bare, Model
from spherebound._formats.source import Source

_T = TypeVar("_T")
_HEAD = 100_000  # Characters in which the signs of a format are looked for.


class Format(NamedTuple):
    """A format is told by `magics`, `mark`, `suffixes` and `shape`, which count in this order."""

    parse: Callable[[Source], Bare | Model]
    help: str  # Its layout and its meaning.
    magics: tuple[bytes, ...] = ()  # The first bytes of a binary file.
    mark: Callable[[Source], object] | None = None
    suffixes: tuple[str, ...] = ()
    shape: Callable[[Source], object] | None = None
    takes_columns: bool = False
    kind: str | None = None  # What a bare graph or matrix stands for, unless the user says.
    counting: str = ""  # How often a line counts, where formats differ in that.
    has_constant: bool = False  # If not, a comment may give it.


def _of_text(function: Callable[[str], _T]) -> Callable[[Source], _T]:
    return lambda source: function(source.text)


def _of_head(function: Callable[[str], _T]) -> Callable[[Source], _T]:
    return lambda source: function(source.text[:_HEAD])


_ONCE, _TWICE = "each line counted once", "each line off the diagonal counted twice"

FORMATS = {
    # These three have no sign of their own, so `list_or_matrix` tells them apart.
    "edgelist": Format(
        parse_edgelist,
        "the header 'n m', then m lines 'i j [w]'; max-cut, or as the kind says",
        takes_columns=True,
        kind="maxcut",
    ),
    "plain": Format(
        parse_plain,
        "lines 'u v [w]' with numbers or names, or a printed dict; max-cut, or as the kind says",
        takes_columns=True,
        kind="maxcut",
    ),
    "matrix": Format(
        parse_matrix,
        "a square table as text, .xlsx, .npy or .npz; needs a kind",
        magics=numpy_files.MAGICS,
    ),
    "mtx": Format(
        matrix_market.parse_matrix_market,
        "Matrix Market; max-cut, or as the kind says",
        mark=_of_head(matrix_market.BANNER.match),
        suffixes=(".mtx",),
        kind="maxcut",
    ),
    "dimod": Format(
        dimod_files.parse_dimod,
        "dimod's to_file, or the JSON of its to_serializable; minimise the model",
        magics=dimod_files.MAGICS,
        mark=_of_text(dimod_files.looks_like_json),
        has_constant=True,
    ),
    "dimacs": Format(
        _of_text(dimacs_and_qbsolv.parse_dimacs),
        "'p edge n m', then lines 'e i j [w]'; max clique for .clq, otherwise max-cut",
        mark=_of_head(dimacs_and_qbsolv.looks_like_dimacs),
        suffixes=(".clq", ".col"),
        kind="maxcut",
    ),
    "qbsolv": Format(
        _of_text(dimacs_and_qbsolv.parse_qbsolv),
        "'p qubo ...', then lines 'i j w' from 0; minimise over {0, 1}",
        mark=_of_head(dimacs_and_qbsolv.PROGRAM_LINE.search),
        counting=_ONCE,
    ),
    "coo": Format(
        _of_text(dimacs_and_qbsolv.parse_coo),
        "dimod's lines 'i j w' from 0; minimise over {0, 1}, or spins with '# vartype=SPIN'",
        mark=_of_head(dimacs_and_qbsolv.VARTYPE.search),
        suffixes=(".coo", ".qubo"),
        counting=_ONCE,
    ),
    "biqmac": Format(
        partial(parse_counted_qubo, sense="min", times=2),
        "'n m', then m lines 'i j w'; minimise over {0, 1}",
        suffixes=(".sparse",),
        takes_columns=True,
        counting=_TWICE,
    ),
    "bq": Format(
        partial(parse_counted_qubo, sense="min", times=1),
        "as biqmac; minimise over {0, 1}",
        suffixes=(".bq",),
        takes_columns=True,
        counting=_ONCE,
    ),
    "mqlib-qubo": Format(
        partial(parse_counted_qubo, sense="max", times=2),
        "as biqmac, from MQLib or OR-Library, and never detected; maximise over {0, 1}",
        takes_columns=True,
        counting=_TWICE,
    ),
    "qs": Format(
        partial(parse_counted_qubo, sense="min", times=2),
        "as biqmac, with '# ObjectiveOffset'; minimise over {0, 1}",
        suffixes=(".qs",),
        shape=_of_head(OBJECTIVE_OFFSET.search),
        takes_columns=True,
        counting=_TWICE,
    ),
    "qplib": Format(
        _of_text(qplib.parse_qplib),
        "QPLIB's model, with its own sense and constraints",
        mark=_of_head(qplib.looks_like_qplib),
        suffixes=(".qplib",),
        has_constant=True,
    ),
    "opb": Format(
        _of_text(opb.parse_opb),
        "a pseudo-Boolean model, with products of any order; minimise over {0, 1}",
        mark=_of_head(opb.looks_like_opb),
        suffixes=(".opb",),
        has_constant=True,
    ),
    "mps": Format(
        _of_text(mps.parse_mps),
        "a model in free or fixed MPS, with its own sense and constraints",
        suffixes=(".mps",),
        shape=_of_head(mps.looks_like_mps),
        has_constant=True,
    ),
    "biqcrunch": Format(
        _of_text(biqcrunch.parse_biqcrunch),
        "BiqCrunch's sparse matrices, with their own sense and constraints",
        suffixes=(".bc",),
        shape=_of_text(biqcrunch.looks_like_biqcrunch),
        has_constant=True,
    ),
    "lp": Format(
        _of_text(lp.parse_lp),
        "a model as the modelling tools write it, with its own sense and constraints",
        suffixes=(".lp",),
        shape=_of_head(lp.looks_like_lp),
        has_constant=True,
    ),
    "metis": Format(
        _of_text(metis.parse_metis),
        "'n m [fmt]', then line i lists the neighbours of i; max-cut, or as the kind says",
        shape=lambda source: metis.is_metis(source.text, by_name=source.suffix in metis.SUFFIXES),
        kind="maxcut",
    ),
}

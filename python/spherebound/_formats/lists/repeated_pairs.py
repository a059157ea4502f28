"""What it means when a list has a pair of vertices on more than one line."""

import numpy as np
from numpy.typing import NDArray

from spherebound._formats.kinds import OBJECTIVES
from spherebound._formats.lists.weighted_pairs import Triples
from spherebound._formats.text import FormatError
from spherebound._model.arrays import MAX_VARIABLES


def ordered_keys(triples: Triples) -> NDArray[np.int64]:
    """One number for each ordered pair. The indices have been checked."""
    return triples.i * (MAX_VARIABLES + 1) + triples.j


def first_repeat(keys: NDArray[np.int64]) -> tuple[int, int] | None:
    """The two places of the first key that comes again."""
    if np.diff(np.sort(keys)).all():
        return None
    repeated = np.ones(len(keys), bool)
    repeated[np.unique(keys, return_index=True)[1]] = False
    k = int(repeated.argmax())
    return int((keys == keys[k]).argmax()), k


def merge_directions(triples: Triples, kind: str | None) -> Triples:
    """In a graph, an edge listed from both ends stays once. In an objective, both lines stay."""
    is_graph = kind not in OBJECTIVES
    keys, loops = ordered_keys(triples), triples.i == triples.j
    if is_graph:  # From both ends, a loop is the same line twice.
        keys[loops] = -1 - np.flatnonzero(loops)
    if repeat := first_repeat(keys):
        earlier, later = map(triples.line, repeat)
        what = "edge" if is_graph else "entry"
        raise FormatError(later, f"this {what} is also on line {earlier}: list each once")
    if not is_graph or first_repeat(keys := triples.keys()) is None:
        return triples
    _, first, pair = np.unique(keys, return_index=True, return_inverse=True)
    twins = first[pair]
    if (unequal := (triples.weights != triples.weights[twins]) & ~loops).any():
        k = int(unequal.argmax())
        raise FormatError(
            triples.line(k),
            f"this edge has the weight {triples.weights[k]}, but {triples.weights[twins[k]]} on "
            f"line {triples.line(int(twins[k]))}: give it one weight; or, if the lines are terms "
            "that add up, set the kind to 'qubo', 'spin' or 'ising'",
        )
    kept = np.sort(first)
    i, j, weights, line = triples
    return Triples(i[kept], j[kept], weights[kept], lambda k: line(int(kept[k])))


def check_no_loops(triples: Triples, remedy: str) -> None:
    if (loops := np.flatnonzero(triples.i == triples.j)).size:
        raise FormatError(
            triples.line(int(loops[0])),
            f"a vertex is joined to itself, so this is probably a QUBO and not a graph: {remedy}; "
            "or, to ignore the loops of a graph, set the kind to 'maxcut'",
        )


def is_two_way(triples: Triples) -> bool:
    """Whether every edge is listed from both ends."""
    backward = triples._replace(i=triples.j, j=triples.i)
    return np.array_equal(np.sort(ordered_keys(triples)), np.sort(ordered_keys(backward)))

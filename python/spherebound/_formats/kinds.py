"""The table of kinds: what a bare graph or matrix may stand for."""

from typing import NamedTuple

from spherebound._model.problem import Domain, Sense


class Kind(NamedTuple):
    help: str
    sense: Sense
    domain: Domain | None = None  # Of an objective. A graph has none.
    objective: str = "the objective"


KINDS = {
    "maxcut": Kind("a graph; maximise the weight of a cut", "max", objective="the weight of a cut"),
    "clique": Kind("a graph; find a largest clique", "max", objective="the size of a clique"),
    "qubo": Kind("minimise x'Qx over {0, 1}; each entry or line counts once", "min", "binary"),
    "spin": Kind("maximise x'Qx over {-1, 1}; the diagonal only adds a constant", "max", "spin"),
    "ising": Kind(
        "minimise over {-1, 1}; 'i j J' adds J s_i s_j, and 'i i h' adds the field h s_i",
        "min",
        "spin",
    ),
}
OBJECTIVES = tuple(name for name, kind in KINDS.items() if kind.domain)

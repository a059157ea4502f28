"""The lines of an LP file and of an MPS file. Every number reads back as the same float64."""

from collections.abc import Iterator

from spherebound._formats.writing.exported import Exported, Row


def lp_lines(model: Exported) -> Iterator[str]:
    """One term on each line, since some readers limit their length."""
    names = model.names

    def terms(linear: list[tuple[int, float]], row: Row, factor: int) -> Iterator[str]:
        yield from (f"  {value:+} {names[i]}" for i, value in linear)
        if row.products:
            yield "  + ["
            for i, j, value in row.products:
                yield f"  {factor * value:+} {names[i]} " + ("^2" if i == j else f"* {names[j]}")
            yield "  ] / 2" if factor == 2 else "  ]"

    yield from (f"\\ {note}" for note in model.notes)
    yield from ("Maximize" if model.is_maximised else "Minimize", " obj:")
    # No way to write a bare constant beside products suits every reader.
    has_constant = model.objective.rhs or not names
    if has_constant:
        yield f"  {-model.objective.rhs:+} Constant"
    yield from terms(_every_variable(model), model.objective, 2)
    yield "Subject To"
    for k, row in enumerate(model.rows):
        yield f" c{k}:"
        yield from terms(row.linear or [(0, 0.0)], row, 1)
        yield f"  {('=', '>=', '<=')[row.relation]} {row.rhs}"
    kinds = [(name, *own) for name, own in zip(names, model.bounds, strict=True)]
    integers = [kind for kind in kinds if kind[1:] != (0, 1)]
    yield from ("Bounds", " Constant = 1") if has_constant else ("Bounds",)
    yield from (f" {lower:.0f} <= {name} <= {upper:.0f}" for name, lower, upper in integers)
    if len(integers) < len(kinds):
        yield from ("Binaries", *(f" {kind[0]}" for kind in kinds if kind[1:] == (0, 1)))
    if integers:
        yield from ("Generals", *(f" {kind[0]}" for kind in integers))
    yield "End"


def mps_lines(model: Exported) -> Iterator[str]:
    """In the free format."""
    names = model.names
    rows = {f"c{k}": row for k, row in enumerate(model.rows)}
    columns = [[("obj", value)] for _, value in _every_variable(model)]
    for row_name, row in rows.items():
        for i, value in row.linear:
            columns[i].append((row_name, value))
    yield from (f"* {note}" for note in model.notes)
    yield from ("NAME problem", "OBJSENSE", "    MAX" if model.is_maximised else "    MIN")
    yield from ("ROWS", " N  obj", *(f" {'EGL'[r.relation]}  {name}" for name, r in rows.items()))
    yield from ("COLUMNS", "    MARKER  'MARKER'  'INTORG'")
    for name, column in zip(names, columns, strict=True):
        yield from (_entry(name, *entry) for entry in column)
    yield from ("    MARKER  'MARKER'  'INTEND'", "RHS")
    sides = {"obj": model.objective, **rows}
    yield from (_entry("RHS", name, row.rhs) for name, row in sides.items() if row.rhs)
    yield "BOUNDS"
    for name, (lower, upper) in zip(names, model.bounds, strict=True):
        yield from (f" LO {'BND':9} {name:14} {lower:.0f}", f" UP {'BND':9} {name:14} {upper:.0f}")
    for row_name, row in sides.items():
        if row.products:
            # Both hold a whole symmetric matrix, and the objective's counts half.
            yield "QMATRIX" if row is model.objective else f"QCMATRIX   {row_name}"
            factor = 2 if row is model.objective else 1
            halves = [(i, j, factor * v / 2) for i, j, v in row.products if i != j]
            squares = [(i, j, factor * v) for i, j, v in row.products if i == j]
            for i, j, value in sorted([*halves, *((j, i, v) for i, j, v in halves), *squares]):
                yield _entry(names[i], names[j], value)
    yield "ENDATA"


def _entry(first: str, second: str, value: float) -> str:
    return f"    {first:9} {second:14} {value}"


def _every_variable(model: Exported) -> list[tuple[int, float]]:
    """The linear part of the objective with its zeros, which keep the variables in their order."""
    return list(
        (dict.fromkeys(range(len(model.names)), 0.0) | dict(model.objective.linear)).items()
    )

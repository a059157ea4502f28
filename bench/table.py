"""A suite's result: rows of measurements, then each target with its figure and verdict."""

from dataclasses import dataclass, field

Cell = str | int | float | None


@dataclass
class Target:
    name: str
    goal: str
    figure: float | None
    verdict: str


@dataclass
class Table:
    title: str
    columns: list[str]
    rows: list[list[Cell]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)

    def add(self, *cells: Cell) -> None:
        self.rows.append(list(cells))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def at_least(self, name: str, goal: float, figure: float | None) -> None:
        self._judge(name, f">= {goal:g}", figure, figure is not None and figure >= goal)

    def at_most(self, name: str, goal: float, figure: float | None) -> None:
        self._judge(name, f"<= {goal:g}", figure, figure is not None and figure <= goal)

    def withhold_verdicts(self) -> None:
        """For a run on other cases than those that the targets speak of."""
        for target in self.targets:
            target.verdict = "not judged"

    def _judge(self, name: str, goal: str, figure: float | None, met: bool) -> None:
        verdict = "not measured" if figure is None else "met" if met else "missed"
        self.targets.append(Target(name, goal, figure, verdict))

    def __str__(self) -> str:
        verdicts: list[list[Cell]] = [[t.name, t.goal, t.figure, t.verdict] for t in self.targets]
        parts = [
            self.title,
            _markdown(self.columns, self.rows),
            "\n".join(self.notes),
            _markdown(["measure", "target", "figure", "verdict"], verdicts),
        ]
        return "\n\n".join(part for part in parts if part)


def _text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if 100 <= abs(cell) < 1e6 else f"{cell:.3g}"
    return "" if cell is None else str(cell)


def _markdown(columns: list[str], rows: list[list[Cell]]) -> str:
    lines = [columns, *([_text(cell) for cell in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)

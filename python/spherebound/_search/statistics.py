"""What each step of a search has cost and gained."""

from typing import NamedTuple

from spherebound._io.display import Displayed, Rows


class Step(NamedTuple):
    """One row of `Solution.statistics`.

    Attributes:
        step: Its kind and its name, such as "points: tabu search".
        calls: How often it ran.
        seconds: Summed over the threads, without those of the steps that it called.
        gain: For a bound or points, what it took off the gap, summed over the nodes. For cuts, how
            many it found. For a reduction, how many variables it took out.
    """

    step: str
    calls: int
    seconds: float
    gain: float


class Statistics(tuple[Step, ...], Displayed):
    """The steps that ran, the longest first. It prints as a table."""

    __slots__ = ()
    __str__ = Displayed.__str__

    def _rows(self) -> Rows:
        rows = [
            (step, f"{calls:9} {seconds:9.3f} {gain:12.6g}") for step, calls, seconds, gain in self
        ]
        return [("step", f"{'calls':>9} {'seconds':>9} {'gain':>12}"), *rows]

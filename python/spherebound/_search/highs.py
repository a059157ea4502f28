"""Lends HiGHS to the core, as the `Lp` of cpp/include/spherebound/lp.hpp.

HiGHS keeps a pool of workers for each thread that runs it, and refuses a later run there that asks
for another number. So it runs on a thread of its own: the caller's use of HiGHS is not touched, and
no worker outlives the search.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherebound._model.arrays import Indices, Reals

# Those of `Lp::Outcome`.
SOLVED, UNFINISHED, INFEASIBLE, FAILED = range(4)
_OUTCOMES = {"kOptimal": SOLVED, "kTimeLimit": UNFINISHED, "kInfeasible": INFEASIBLE}
_SETTINGS = {"output_flag": False, "threads": 1}
# Presolve would lose the basis, and the multipliers of a run that is cut short.
_SIMPLEX_SETTINGS = {"solver": "simplex", "presolve": "off", "dual_feasibility_tolerance": 1e-9}


def open_session(sessions: list[Session]) -> None:
    """Appends one, unless HiGHS cannot be had."""
    with suppress(Exception):
        sessions.append(Session())


class Session:
    """HiGHS minimises, so it gets the costs negated. Its duals are then those that `Lp` wants."""

    def __init__(self) -> None:
        import highspy

        self._module: Any = highspy
        self._highs = self._new(_SIMPLEX_SETTINGS)
        # Its thread ends with this object.
        self._runner = ThreadPoolExecutor(1, "spherebound-lp")
        self._is_broken = False

    def _new(self, settings: dict[str, Any]) -> Any:
        highs = self._module.Highs()
        for name, value in (_SETTINGS | settings).items():
            highs.setOptionValue(name, value)
        return highs

    def extend(
        self, costs: Reals, starts: Indices, columns: Indices, values: Reals, *sides: Reals
    ) -> None:
        count, none = len(costs), np.empty(0, np.int32)
        try:
            box = np.zeros(count), np.ones(count)
            self._highs.addCols(count, -costs, *box, 0, none, none, np.empty(0))
            self._highs.addRows(len(starts) - 1, *sides, len(values), starts[:-1], columns, values)
        except Exception:
            self._is_broken = True

    def answer(
        self,
        method: str,
        lower: Reals,
        upper: Reals,
        seconds: float,
        x: Reals,
        z: Reals,
        outcome: NDArray[np.int32],
    ) -> None:
        """Runs `solve` or `find_point`. After any error the outcome stays `FAILED`."""
        with suppress(Exception):
            if not self._is_broken:
                call = getattr(self, method)
                outcome[0] = self._runner.submit(call, lower, upper, seconds, x, z).result()

    def solve(self, lower: Reals, upper: Reals, seconds: float, x: Reals, z: Reals) -> int:
        highs = self._highs
        outcome = _run(highs, lower, upper, seconds)
        if outcome == INFEASIBLE:
            z[:] = highs.getDualRay()[2]
        elif outcome != FAILED:
            found = highs.getSolution()
            x[:], z[:] = found.col_value, found.row_dual
        return outcome

    def find_point(self, lower: Reals, upper: Reals, seconds: float, x: Reals, _: Reals) -> int:
        highs, count = self._new({"mip_rel_gap": 0.0}), len(lower)
        highs.passModel(self._highs.getLp())
        highs.changeColsIntegrality(
            count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8)
        )
        outcome = _run(highs, lower, upper, seconds, None if np.isnan(x[0]) else x)
        found = highs.getSolution()
        x[:] = found.col_value if found.value_valid and outcome != INFEASIBLE else np.nan
        return outcome


def _run(highs: Any, lower: Reals, upper: Reals, seconds: float, start: Reals | None = None) -> int:
    highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    # Its limit is on the sum of all runs.
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
    highs.run()
    return _OUTCOMES.get(highs.getModelStatus().name, FAILED)

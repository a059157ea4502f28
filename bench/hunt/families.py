"""The families of trials. A family's name and a seed settle what a trial does."""

import warnings
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import NamedTuple

import numpy as np

from bench.hunt.draws import Rng
from bench.hunt.trials import (
    bounds,
    correlations,
    exits,
    integers,
    limits,
    linear,
    pools,
    refusals,
    searches,
)


class Family(NamedTuple):
    trial: Callable[[Rng], str]
    share: int  # Trials in each round. At 0, it runs only when it is named.
    patience: float = 120  # Seconds, after which a trial hangs.


FAMILIES = {
    "bound-small": Family(bounds.small, 60),
    "bound-medium": Family(bounds.medium, 12),
    "bound-large": Family(bounds.large, 2),
    "bound-sparse": Family(bounds.sparse, 2),
    "bound-bordered": Family(bounds.bordered, 2),
    "bound-cuts": Family(bounds.cuts, 12),
    "bound-bisection": Family(bounds.bisection, 8),
    "bound-penalty": Family(bounds.penalty, 4),
    "bound-splitting": Family(bounds.splitting, 6),
    "bound-cycles": Family(bounds.cycles, 3),
    "bound-stalls": Family(bounds.stalls, 8),
    "bound-reference": Family(bounds.reference, 4),
    "bound-path": Family(bounds.path, 3),
    "bound-batch": Family(bounds.batch, 3),
    "bound-lanes": Family(bounds.lanes, 3),
    "solve-small": Family(searches.small, 30),
    "solve-near": Family(searches.near, 10),
    "solve-in-place": Family(searches.in_place, 1),
    "solve-reductions": Family(searches.reductions, 40),
    "solve-lattices": Family(searches.lattices, 6),
    "solve-blurred": Family(searches.blurred, 8),
    "solve-enumerated": Family(searches.enumerated, 4),
    "solve-ellipsoids": Family(searches.ellipsoids, 2),
    "solve-splitting": Family(searches.splitting, 3),
    "solve-presolve": Family(searches.presolved, 12),
    "solve-pendants": Family(searches.pendants, 3),
    "solve-cycles": Family(searches.cycles, 6),
    "solve-large": Family(searches.large, 4),
    "solve-parts": Family(searches.parts, 6),
    "solve-sparse": Family(searches.sparse, 2),
    "solve-sparse-rows": Family(searches.sparse_rows, 1),
    "solve-linear": Family(linear.simplex, 12),
    "solve-linear-large": Family(linear.large, 1),
    "solve-messages": Family(linear.messages, 4),
    "solve-roof": Family(linear.roof, 6),
    "solve-restated": Family(linear.restated, 8),
    "solve-milp": Family(searches.linearised, 1),
    "solve-planted": Family(searches.planted, 1),
    "solve-resumed": Family(searches.resumed, 3),
    "solve-shared": Family(searches.shared, 3),
    "solve-integers": Family(integers.optimum, 10),
    "solve-spheres": Family(integers.spheres, 4),
    "pool-boolean": Family(pools.boolean, 12),
    "pool-integers": Family(integers.pool, 6),
    "penalty-path": Family(searches.penalty_path, 4),
    "nearest": Family(correlations.planted, 12),
    "nearest-unknown": Family(correlations.unknown, 2),
    "nearest-noise": Family(correlations.noise, 2),
    "refusals": Family(refusals.bad_input, 6),
    "daemon": Family(exits.daemon, 1),
    "limit-chains": Family(limits.propagation, 0),
    "limit-steps": Family(limits.steps, 0, 300),
    "hubs": Family(bounds.hubs, 0, 300),
}


def run_trial(name: str, seed: int) -> str:
    """Returns how the trial ended, or raises FalseClaimError."""
    rng = np.random.default_rng([zlib.crc32(name.encode()), seed])
    # The core keeps a workspace for each thread. A new one has empty buffers, as in a program's
    # first call, and leaves nothing of an earlier trial to hide a fault.
    with warnings.catch_warnings(action="ignore"), ThreadPoolExecutor(1) as thread:
        return str(thread.submit(FAMILIES[name].trial, rng).result())


def schedule(names: Sequence[str], first: int) -> Iterator[tuple[str, int]]:
    """Rounds without end, in which each family goes through its seeds from `first` on."""
    seeds = {name: count(first) for name in names}
    while True:
        for name in names:
            for _ in range(max(FAMILIES[name].share, 1)):
                yield name, next(seeds[name])

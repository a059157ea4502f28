"""What ten minutes reach on a QUBO that is listed as open, and how large its tree would be."""

import math

import spherebound as sb
from bench.instances import field_values
from bench.options import Options
from bench.table import Table

NAME = "open/bqp500-3."
SECONDS = 600


def predicted_hours(history: list[sb.SearchProgress]) -> float | None:
    """If each doubling of the tree's time lowers the gap by as much as the last two have."""
    tree = [state for state in history if state.nodes > 1]
    if not tree:
        return None
    began, last = tree[0].seconds, tree[-1]
    spent = last.seconds - began
    earlier = next(state for state in tree if state.seconds - began >= spent / 4)
    gain = abs(last.bound - earlier.bound) / 2
    doublings = abs(last.bound - last.value) / gain if gain else math.inf
    return (began + spent * 2 ** min(doublings, 1000)) / 3600


def run(options: Options) -> Table:
    seconds = 2 if options.quick else SECONDS
    columns = ["published", "value", "bound", "gap, %", "nodes", "root, s", "predicted hours"]
    table = Table(f"{NAME.rstrip('.')} after {seconds} s", columns)
    ((path, _, published, _),) = field_values(NAME)
    history: list[sb.SearchProgress] = []
    found = sb.solve(sb.read(path), threads=1, time_limit=seconds, callback=history.append)
    if found.bound > published:
        raise RuntimeError(f"{path.name} has a point of {published}, and we give {found}")
    root = next((state.seconds for state in history if state.nodes > 1), None)
    numbers = (published, found.value, found.bound, 100 * found.gap)
    table.add(*numbers, found.nodes, root, predicted_hours(history))
    return table

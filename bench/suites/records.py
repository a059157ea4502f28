"""The QUBOs of QPLIB that no solver in Mittelmann's table closes in an hour, with their proofs."""

from bench.instances import field_values
from bench.options import Options
from bench.peers.release import with_proof
from bench.table import Table

# The seconds that each may take.
GOALS = {3838: 90, 3650: 240, 3642: 240, 3822: 240, 3693: 1800, 3850: 1800}


def run(options: Options) -> Table:
    table = Table(
        "proven optima, with the tree written and then verified",
        ["instance", "published", "value", "verified", "nodes", "seconds", "to check", "MB"],
    )
    for number, goal in ({3506: 90} if options.quick else GOALS).items():
        ((path, _, published, _),) = field_values(f"qubo/QPLIB_{number}.")
        found = with_proof({"file": path}, time_limit=goal)
        values = (published, found.value, found.verified)
        name = f"QPLIB {number}"
        table.add(name, *values, found.nodes, found.time, found.checking, found.size / 1e6)
        is_proven = found.done and found.verified == found.value >= published
        table.at_most(
            f"seconds to prove {name}", goal, found.seconds if is_proven else float("inf")
        )
    return table

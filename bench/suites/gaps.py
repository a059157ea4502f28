"""QUBOs of 500 variables that are listed as open, each with a proof."""

from bench.instances import field_values
from bench.options import Options
from bench.suites.glass import COLUMNS, add_row, proven
from bench.table import Table

NAMES = ("open/bqp500-3.", "open/bqp500-10.", "qubo/QPLIB_5922.")
LIMIT = 4 * 3600


def run(options: Options) -> Table:
    table = Table("one thread, with a proof", COLUMNS)
    for path, _, published, _ in field_values(*NAMES)[: 1 if options.quick else None]:
        add_row(table, path, published, proven(path, 2 if options.quick else LIMIT))
    return table

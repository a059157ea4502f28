"""`--scheduler`: the executor of a Dask cluster."""

import argparse
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from spherebound._cli.output import note
from spherebound._io.extras import require


def add_argument(parser: argparse.ArgumentParser, work: str) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help=f"send {work} to a Dask cluster")


@contextmanager
def connected(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    if not address.strip():  # Dask would start a cluster of its own.
        raise ValueError("--scheduler needs an address, such as tcp://HOST:8786")
    with require("distributed", "dask").Client(address, set_as_default=False) as client:
        workers = len(client.nthreads())
        note(f"the scheduler has {workers} workers" + ("" if workers else "; waiting for one"))
        yield client.get_executor()

"""`spherebound verify`."""

import argparse
import json
import math
from functools import partial

from spherebound import Certificate, Problem, Proof, verify
from spherebound._cli import reading
from spherebound._cli.output import json_number
from spherebound._cli.progress import showing
from spherebound._io.display import format_bound
from spherebound._proof.confirmation import confirms
from spherebound._proof.tree.records import is_proof

SUMMARY = "check a certificate, or the proof of a search, without the solver"

_JSON_VERSION = 1


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    reading.add_arguments(parser)
    add = parser.add_argument
    add(
        "certificate",
        metavar="CERTIFICATE",
        help="a file that Certificate.save or solve --proof wrote",
    )
    add("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> None:
    path = arguments.certificate
    certificate = Proof.load(path) if is_proof(path) else Certificate.load(path)
    problem = reading.load(arguments).problem.boolean
    if isinstance(certificate, Proof):
        value, kind, alpha = _verify_tree(problem, certificate), "proof", None
    else:
        value, kind, alpha = verify(problem, certificate), "certificate", certificate.alpha
    confirmed = confirms(problem, certificate, value)
    if math.isinf(value):
        proven = "the problem is infeasible"
    else:
        side = "upper" if problem.sense == "max" else "lower"
        proven = f"{side} bound {format_bound(value, problem.sense)}"
        proven += " on the optimum" if alpha is None else f" at alpha {alpha!r}"
    if arguments.json:
        report = {
            "version": _JSON_VERSION,
            "file": arguments.file,
            "certificate": arguments.certificate,
            "sense": problem.sense,
            "alpha": alpha,
            "claimed": json_number(certificate.value),
            "value": json_number(value),
            "infeasible": math.isinf(value),
            "confirmed": confirmed,
        }
        print(json.dumps(report, indent=2, allow_nan=False))
    elif confirmed:
        print(f"confirmed: {proven}")
    if not confirmed:
        raise ValueError(f"the {kind} claims {certificate.value!r}, but proves only {proven}")


def _verify_tree(problem: Problem, proof: Proof) -> float:
    from spherebound._proof.tree.check import verify_tree

    checked = [0]
    with showing(lambda: f"{checked[0]} of {proof._claims} nodes are checked"):
        return verify_tree(problem, proof, partial(checked.__setitem__, 0))

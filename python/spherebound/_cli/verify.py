"""`spherebound verify`."""

import argparse
import json
import math

from spherebound import Certificate, Problem, verify
from spherebound._cli import reading
from spherebound._cli.output import json_number
from spherebound._io.display import format_bound
from spherebound._model.functions import canonical_functions

SUMMARY = "check a saved certificate, without the solver"

_JSON_VERSION = 1
# The solver and the check have different margins for rounding. These shares of the coefficients
# and of the bound cover the difference.
_COEFFICIENT_SHARE = 1e-8
_BOUND_SHARE = 1e-14


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    reading.add_arguments(parser)
    add = parser.add_argument
    add("certificate", metavar="CERTIFICATE", help="a file that Certificate.save wrote")
    add("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> None:
    certificate = Certificate.load(arguments.certificate)
    problem = reading.load(arguments).problem
    value = verify(problem, certificate)
    confirmed = _confirms(problem, certificate, value)
    if math.isinf(value):
        proven = "the problem is infeasible"
    else:
        side = "upper" if problem.sense == "max" else "lower"
        proven = f"{side} bound {format_bound(value, problem.sense)} at alpha {certificate.alpha!r}"
    if arguments.json:
        report = {
            "version": _JSON_VERSION,
            "file": arguments.file,
            "certificate": arguments.certificate,
            "sense": problem.sense,
            "alpha": certificate.alpha,
            "claimed": json_number(certificate.value),
            "value": json_number(value),
            "infeasible": math.isinf(value),
            "confirmed": confirmed,
        }
        print(json.dumps(report, indent=2, allow_nan=False))
    elif confirmed:
        print(f"confirmed: {proven}")
    if not confirmed:
        raise ValueError(f"the certificate claims {certificate.value!r}, but proves only {proven}")


def _confirms(problem: Problem, certificate: Certificate, value: float) -> bool:
    """Whether the stored value is no stronger than the recomputed one, up to rounding."""
    if math.isinf(value):
        return True
    owners, rows, _, values = canonical_functions(problem, pairs=False)
    size = float(abs(values[(owners == 0) & (rows < problem.n)]).sum())
    tolerance = _COEFFICIENT_SHARE * size
    tolerance += _COEFFICIENT_SHARE * certificate.alpha * len(certificate._y) ** 2
    tolerance += _BOUND_SHARE * abs(value) + 16 * math.ulp(0.0)
    sign = 1 if problem.sense == "max" else -1
    return sign * (value - certificate.value) <= tolerance

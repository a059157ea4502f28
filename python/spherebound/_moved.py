"""Pickles name the module of each class. These are the modules that pickles from 0.1.0 name."""

import sys
from importlib import import_module

_HOMES = {
    "_batch": "_bounds.batch",
    "_certificate": "_proof.certificate",
    "_constraints": "_model.constraints",
    "_nearest": "_correlation.nearest",
    "_penalty": "_search.penalty",
    "_problem": "_model.problem",
    "_results": "_bounds.results",
    "_solution": "_search.solution",
    "_terms": "_model.terms",
    # A pickled function, as in a `functools.partial`, names its module too.
    "_bound": "_bounds.bound",
    "_solve": "_search.solve",
    "_verify": "_proof.verify",
}


def register_old_names() -> None:
    for old, new in _HOMES.items():
        sys.modules[f"spherebound.{old}"] = import_module(f"spherebound.{new}")

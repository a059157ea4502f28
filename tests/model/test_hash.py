"""The hash of a dense problem, which is taken row by row, is that of its sorted terms."""

import numpy as np
import pytest
import scipy.sparse

import spherebound as sb
from spherebound._model.functions import canonical_functions, problem_hash
from support import DOMAINS


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("n", [1, 5, 32, 71])
def test_storage_does_not_count(n, domain):
    rng = np.random.default_rng(n)
    matrix = rng.integers(-2, 3, (n, n)) / 10
    row = sb.Constraint(linear=np.ones(n), sense="<=", rhs=n)
    rest = {"linear": rng.integers(-1, 2, n) / 10, "constant": 0.3, "constraints": [row]}
    dense = sb.Problem(matrix, domain=domain, **rest)
    sparse = sb.Problem(scipy.sparse.csr_array(matrix), domain=domain, **rest)
    for problem, twin in ((dense, sparse), (dense.fix({0: 1}),) * 2):
        assert problem_hash(problem) == problem_hash(twin, canonical_functions(twin))

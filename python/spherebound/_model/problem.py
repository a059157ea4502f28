"""A Boolean quadratic program."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from spherebound._model import models as _models
from spherebound._model.arrays import Entries, MatrixLike, Reals, as_number, as_vector
from spherebound._model.constraints import Constraint, ConstraintTable
from spherebound._model.graphs import as_edges, cut_objective, node_labels
from spherebound._model.labelled import (
    Coefficients,
    check_labels,
    is_dict,
    is_labelled,
    place,
    place_vector,
)
from spherebound._model.terms import NO_TERMS, ONE, Terms, constant_term, join_terms, linear_terms
from spherebound._native import core

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from spherebound._model.encoding import Encoding
    from spherebound._model.statement import Statement

Sense = Literal["max", "min"]
Domain = Literal["spin", "binary", "integer"]
Constraints = Iterable[Constraint | Sequence[Constraint]]
Labels = Iterable[Hashable] | None

_VALUES = {
    "spin": "spins in {-1, 1}",
    "binary": "binary variables in {0, 1}",
    "integer": "integers",
}


class Problem:
    """An objective to maximise or minimise over Boolean or integer variables.

    The objective is `x'(quadratic)x + linear'x + constant`. By default it is maximised over spins,
    which are -1 or 1. A problem is immutable, and can be pickled. The class methods build common
    problems, and `read` takes one from a file.

    A matrix is an array-like or a SciPy sparse matrix, of any real type. It is copied as float64,
    and a sparse one stays sparse. Dicts and pandas objects name the variables. The labels of a
    dict come in the order of their first use, those of `linear` first, and are sorted if all are
    integers.

    Args:
        quadratic: A square matrix, a DataFrame, or a dict with pairs of labels as keys. Each entry
            counts once, so a symmetric matrix counts each pair twice.
        linear: One number for each variable, or a Series or a dict by label. A variable that is
            left out gets 0.
        constant: A number that is added to the objective.
        sense: `"max"` or `"min"`.
        domain: `"spin"` for -1 and 1, `"binary"` for 0 and 1, or `"integer"` for the whole numbers
            from `lower` to `upper`.
        constraints: Any number of `Constraint` objects and results of `Constraint.rows`.
        labels: A distinct, hashable name for each variable. By default these are the names that
            the coefficients bring, or else 0 to n - 1.
        lower: The least value of each integer variable. It is one number for all, one for each, or
            a Series or a dict by label. The default is 0.
        upper: The largest value of each integer variable, in the same forms. A bound that is
            missing, infinite or beyond 2⁴⁰ is taken from the constraints.

    Raises:
        TypeError: A coefficient is a complex number or text.
        ValueError: A coefficient is NaN, infinite or masked, or a shape is wrong. There are more
            than 10⁸ variables, or the sizes of the coefficients add up to more than 1e300. A label
            is used twice or is unknown. `lower` or `upper` is given for a domain other than
            `"integer"`. An integer has no bound within 2⁴⁰, and none is found in the constraints.
            The encoding in Boolean variables would be too large.

    Examples:
        Maximise 3ab + ac + 2bc over binary variables, of which at most two are 1.

        >>> import spherebound as sb
        >>> budget = sb.Constraint(linear=[1, 1, 1], sense="<=", rhs=2)
        >>> Q = [[0, 3, 1], [0, 0, 2], [0, 0, 0]]
        >>> problem = sb.Problem(Q, domain="binary", constraints=[budget], labels=["a", "b", "c"])
        >>> sb.solve(problem).assignment
        {'a': 1, 'b': 1, 'c': 0}

        Minimise x² - 6x over the integers from -5 to 5.

        >>> problem = sb.Problem([[1]], [-6], sense="min", domain="integer", lower=-5, upper=5)
        >>> sb.solve(problem).x.tolist()
        [3.0]
    """

    __slots__ = ("_encoding", "_fixed", "_labels", "_native", "_order")
    _encoding: Encoding | None  # If there is one, `_native` is that of `boolean`.
    _fixed: tuple[Problem, dict[int, int]] | None  # The original, and what is fixed in it.
    _labels: tuple[Hashable, ...] | None
    _native: core.Problem
    _order: int  # N

    def __init__(
        self,
        quadratic: MatrixLike | Coefficients,
        linear: ArrayLike | Coefficients | None = None,
        constant: float = 0.0,
        *,
        sense: Sense = "max",
        domain: Domain = "spin",
        constraints: Constraints = (),
        labels: Labels = None,
        lower: ArrayLike | Coefficients | None = None,
        upper: ArrayLike | Coefficients | None = None,
    ) -> None:
        matrix, vector, labels = place(quadratic, linear, labels, "quadratic", "linear")
        n, dense, terms = objective_parts(matrix, vector, constant)
        unconstrained = isinstance(constraints, tuple) and not constraints
        table = None if unconstrained else ConstraintTable.from_constraints(constraints, n, labels)
        if domain != "integer" and lower is None and upper is None:
            self._build(n, dense, terms, sense, domain, table, labels)
        else:
            from spherebound._model.stating import bounded, quadratic_statement

            statement = quadratic_statement(n, dense, terms, sense, domain, table, labels)
            self._encode(bounded(statement, lower, upper))

    @classmethod
    def polynomial(
        cls,
        terms: Coefficients,
        domain: Domain = "binary",
        sense: Sense = "min",
        constraints: Constraints = (),
        *,
        labels: Labels = None,
        lower: ArrayLike | Coefficients | None = None,
        upper: ArrayLike | Coefficients | None = None,
    ) -> Self:
        """Build a problem whose objective is a polynomial of any order.

        Unlike `Problem`, it minimises over binary variables by default.

        Args:
            terms: The coefficient of each term. A key is a tuple of labels, and stands for the
                product of those variables. A repeated label is a power, and `()` is the constant.
            domain: `"binary"`, `"spin"` or `"integer"`.
            sense: `"min"` or `"max"`.
            constraints: Any number of `Constraint` objects and results of `Constraint.rows`.
            labels: All the variables, in the order that you want. By default they come in the order
                of their first use in `terms`, and are sorted if all are integers.
            lower: The least value of each integer variable, as in `Problem`.
            upper: The largest value of each integer variable, as in `Problem`.

        Returns:
            The problem, in your own variables.

        Raises:
            TypeError: `terms` is not a mapping, or a coefficient is not a real number.
            ValueError: A key is not a tuple, an integer lacks a bound, or the encoding in Boolean
                variables would be too large.

        Examples:
            Minimise 2abc - a - b - 2c + 4.

            >>> import spherebound as sb
            >>> terms = {("a", "b", "c"): 2, ("a",): -1, ("b",): -1, ("c",): -2, (): 4}
            >>> sb.solve(sb.Problem.polynomial(terms)).value
            1.0
        """
        from spherebound._model.stating import bounded, polynomial_statement

        statement = polynomial_statement(terms, sense, domain, constraints, labels)
        return cls._from_statement(bounded(statement, lower, upper))

    @classmethod
    def maxcut(cls, graph: Any) -> Self:
        """Build the problem of finding a maximum cut of a graph.

        Each vertex gets a spin, which says what side it is on. The objective is the weight of the
        edges whose ends have different spins. That is `x'Lx/4`, where L is the graph's Laplacian.
        A loop is never cut, so the diagonal of a matrix is ignored.

        Args:
            graph: An undirected NetworkX graph, or an adjacency matrix, dense or sparse. In a
                matrix W, the edge between i and j has the weight `W[i, j]`. W is either symmetric,
                to 1e-12 of its largest weight, or triangular, with each edge stored once. In a
                NetworkX graph, an edge has its `weight`, or else 1, and parallel edges add up. The
                nodes of such a graph, or the columns of a DataFrame, become the labels.

        Returns:
            A problem that maximises over spins.

        Raises:
            TypeError: `graph` is a dict, or a weight is not a real number.
            ValueError: The graph is directed, or a weight is not finite. Or the matrix is neither
                symmetric nor triangular: then pass `W + W.T` or `(W + W.T) / 2`.

        Examples:
            A cut of a triangle holds at most two edges.

            >>> import spherebound as sb
            >>> triangle = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
            >>> sb.solve(sb.Problem.maxcut(triangle)).value
            2.0
        """
        return cls._from_edges(as_edges(graph), "max", node_labels(graph))

    @classmethod
    def qubo(cls, Q: MatrixLike | Coefficients, sense: Sense = "min") -> Self:
        """Build a QUBO, which optimises `x'Qx` over binary variables without constraints.

        Args:
            Q: A square matrix, a DataFrame, or a dict with pairs of labels as keys. Each entry
                counts once, so (a, b) and (b, a) add up. The diagonal holds the linear terms.
            sense: `"min"` or `"max"`.

        Returns:
            A problem over binary variables.

        Raises:
            TypeError: An entry is not a real number.
            ValueError: An entry is not finite, the matrix is not square, or a key is not a pair.

        Examples:
            >>> import spherebound as sb
            >>> problem = sb.Problem.qubo({("a", "a"): -1, ("a", "b"): 2, ("b", "b"): -2})
            >>> sb.solve(problem).assignment
            {'a': 0, 'b': 1}
        """
        matrix, _, labels = place(Q, None, None, "Q", "")
        return cls._from_matrix(matrix, sense, "binary", labels)

    @classmethod
    def ising(cls, h: ArrayLike | Coefficients | None, J: MatrixLike | Coefficients) -> Self:
        """Build the problem of minimising the Ising energy `h's + s'Js` over spins.

        Args:
            h: The field at each spin, as a vector, a Series or a dict. `None` means no fields.
            J: The couplings, as a square matrix, a DataFrame, or a dict with pairs as keys. Each
                entry counts once, so a symmetric matrix counts each pair twice.

        Returns:
            A problem that minimises over spins.

        Raises:
            TypeError: An entry is not a real number.
            ValueError: An entry is not finite, or the shapes do not match.

        Examples:
            >>> import spherebound as sb
            >>> problem = sb.Problem.ising({"a": 1}, {("a", "b"): 2})
            >>> sb.solve(problem).assignment
            {'a': -1, 'b': 1}
        """
        matrix, fields, labels = place(J, h, None, "J", "h")
        return cls._from_terms(
            *objective_parts(matrix, fields, linear_name="h"), "min", "spin", None, labels
        )

    @classmethod
    def from_dimod(cls, model: Any) -> Self:
        """Build the problem of minimising the energy of a dimod model.

        This needs the extra `dimod`. The variables keep their labels and their values. In a
        discrete model, the value of a variable is the number of its case.

        Args:
            model: A `BinaryQuadraticModel`, `QuadraticModel`, `ConstrainedQuadraticModel`,
                `DiscreteQuadraticModel` or `BinaryPolynomial`. It may mix binary, spin and integer
                variables. The penalty of a soft constraint becomes part of the objective.

        Returns:
            A problem that minimises over the model's domain. If the model mixes several kinds of
            variable, the domain is `"integer"`.

        Raises:
            ImportError: dimod is not installed.
            TypeError: `model` is of another class.
            ValueError: A variable is real, or is an integer with no bound that the constraints
                imply. The message names it. Or the encoding would be too large.

        Examples:
            >>> import dimod
            >>> import spherebound as sb
            >>> model = dimod.BinaryQuadraticModel({"a": -1, "b": -2}, {("a", "b"): 4}, 0, "BINARY")
            >>> sb.solve(sb.Problem.from_dimod(model)).value
            -2.0
        """
        from spherebound._model.dimod import dimod_statement

        return cls._from_statement(dimod_statement(model))

    @classmethod
    def clique(cls, graph: Any) -> Self:
        """Build the problem of finding a largest clique of a graph.

        A vertex is chosen where its variable is 1, and the objective counts the chosen vertices.
        Each pair i, j that is not an edge has the constraint `x[i] x[j] == 0`.

        Args:
            graph: As in `maxcut`, with at most 10,000 vertices. An edge of weight 0 is no edge.
                Other weights are ignored.

        Returns:
            A problem that maximises over binary variables.

        Raises:
            ValueError: The graph has too many vertices, or `maxcut` would refuse it.

        Examples:
            This is a triangle with one more vertex attached.

            >>> import spherebound as sb
            >>> graph = [[0, 1, 1, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, 0]]
            >>> sb.solve(sb.Problem.clique(graph)).x.tolist()
            [1.0, 1.0, 1.0, 0.0]
        """
        return cls._clique_from_edges(as_edges(graph), "max", node_labels(graph))

    @classmethod
    def k_cluster(cls, graph: Any, k: int) -> Self:
        """Build the problem of choosing the k vertices with the most weight among them.

        A vertex is chosen where its variable is 1. The objective is the weight of the edges whose
        ends are both chosen, and one constraint says that the variables add up to k.

        Args:
            graph: As in `maxcut`.
            k: The number of vertices to choose.

        Returns:
            A problem that maximises over binary variables.

        Raises:
            TypeError: `k` is not an integer.
            ValueError: `k` is negative or more than the number of vertices, or `maxcut` would
                refuse the graph.

        Examples:
            >>> import spherebound as sb
            >>> graph = [[0, 1, 2], [0, 0, 5], [0, 0, 0]]
            >>> sb.solve(sb.Problem.k_cluster(graph, 2)).x.tolist()
            [0.0, 1.0, 1.0]
        """
        n, terms = _models.edge_terms(as_edges(graph))
        table = _models.size_constraint(n, k)
        return cls._from_terms(n, None, terms, "max", "binary", table, node_labels(graph))

    @classmethod
    def bisection(cls, graph: Any) -> Self:
        """Build the problem of splitting a graph in halves by the lightest cut.

        Each vertex gets a spin, which says what side it is on. The sides differ in size by at most
        1, which is stated as the constraint `sum(x)² == n mod 2`.

        Args:
            graph: As in `maxcut`, with at most 10,000 vertices.

        Returns:
            A problem that minimises the weight of the cut over spins.

        Raises:
            ValueError: The graph has too many vertices, or `maxcut` would refuse it.

        Examples:
            A path of four vertices is best cut in the middle.

            >>> import spherebound as sb
            >>> path = [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, 0]]
            >>> sb.solve(sb.Problem.bisection(path)).value
            1.0
        """
        quadratic, constant = cut_objective(as_edges(graph))
        n, dense, terms = objective_parts(quadratic, None, constant)
        return cls._bisection_from_terms(n, dense, terms, node_labels(graph))

    @property
    def n(self) -> int:
        """The number of variables. An integer counts as one, however many digits it has.

        Examples:
            >>> import spherebound as sb
            >>> sb.Problem([[0, 1], [0, 0]], domain="integer", upper=100).n
            2
        """
        return self._native.n if self._encoding is None else len(self._encoding.free)

    @property
    def boolean(self) -> Problem:
        """The Boolean quadratic problem that stands for this one, or this one if it is one.

        An integer becomes binary digits. A product of three or more variables gets new variables,
        which constraints define. Both problems have the same optimum. The matrix X, the bound v(α),
        certificates, proofs and checkpoints all speak of this Boolean problem.

        Examples:
            An integer from 0 to 7 has three digits.

            >>> import spherebound as sb
            >>> sb.Problem([[1]], domain="integer", upper=7).boolean
            Problem(n=3, sense='max', domain='binary')
        """
        if self._encoding is None:
            return self
        return from_native(self._native, tuple(self._encoding.labels()))

    @property
    def sense(self) -> Sense:
        """Whether the objective is maximised, `"max"`, or minimised, `"min"`.

        Examples:
            >>> import spherebound as sb
            >>> sb.Problem.qubo([[1]]).sense
            'min'
        """
        return "max" if self._native.maximize else "min"

    @property
    def domain(self) -> Domain:
        """The kind of the variables: `"spin"` (-1 or 1), `"binary"` (0 or 1) or `"integer"`.

        A model from a file or another package that mixes these kinds has the domain `"integer"`.

        Examples:
            >>> import spherebound as sb
            >>> sb.Problem.maxcut([[0, 1], [1, 0]]).domain
            'spin'
        """
        if self._encoding is not None:
            return self._encoding.statement.domain
        return "binary" if self._native.binary else "spin"

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """The distinct name of each variable, by default 0 to n - 1.

        Arrays such as `Solution.x` list the variables in this order.

        Examples:
            >>> import spherebound as sb
            >>> sb.Problem.qubo({("gold", "oil"): 1}).labels
            ('gold', 'oil')
        """
        if self._fixed is not None:
            original, values = self._fixed
            return tuple(name for k, name in enumerate(original.labels) if k not in values)
        return tuple(range(self.n)) if self._labels is None else self._labels

    def evaluate(self, x: ArrayLike | Coefficients) -> float:
        """Compute the objective at a point, whether or not it meets the constraints.

        Args:
            x: A value for each variable, in the order of `labels`, or a dict or a Series by label.

        Returns:
            The value of the objective.

        Raises:
            ValueError: A value is missing, or is not one that its variable can have.

        Examples:
            >>> import spherebound as sb
            >>> problem = sb.Problem.qubo({("a", "a"): -1, ("a", "b"): 3})
            >>> problem.evaluate([1, 1]), problem.evaluate({"a": 1, "b": 0})
            (2.0, -1.0)
        """
        return self._native.evaluate(self._to_boolean(self._as_point(x)))

    def is_feasible(self, x: ArrayLike | Coefficients) -> bool:
        """Tell whether a point meets every constraint.

        Args:
            x: A point, as `evaluate` takes it.

        Returns:
            True if it meets them all, with the allowance for rounding that `Constraint` describes.

        Raises:
            ValueError: A value is missing, or is not one that its variable can have.

        Examples:
            >>> import spherebound as sb
            >>> one = sb.Constraint(linear=[1, 1], sense="==", rhs=1)
            >>> problem = sb.Problem([[0, 1], [0, 0]], domain="binary", constraints=[one])
            >>> problem.is_feasible([1, 0]), problem.is_feasible([1, 1])
            (True, False)
        """
        return self._native.is_feasible(self._to_boolean(self._as_point(x)))

    def fix(self, values: Mapping[Any, int]) -> Problem:
        """Build the smaller problem that is left when some variables are given values.

        It has the same sense, domain and constraints. Its objective includes what the fixed
        variables contribute, and its `labels` tell which variables of the original remain.

        Args:
            values: The value of each variable to fix. The keys are labels if the original problem
                was given labels. Otherwise they are positions in this problem, from 0 to n - 1.

        Returns:
            The problem in the other variables. Its `expand` leads back to the original.

        Raises:
            TypeError: `values` is not a mapping.
            ValueError: A key is not a variable, or a value is not one that its variable can have.

        Examples:
            >>> import spherebound as sb
            >>> problem = sb.Problem.qubo({("a", "b"): 2, ("b", "c"): -3})
            >>> child = problem.fix({"b": 1})
            >>> child.labels, child.evaluate([1, 1])
            (('a', 'c'), -1.0)
        """
        if not isinstance(values, Mapping):
            raise TypeError(f"values must map variables to values, not be {type(values).__name__}")
        original, fixed = self._fixed or (self, {})
        left = [k for k in range(original.n) if k not in fixed]
        names = original._labels
        variables: Mapping[Any, int] = (
            dict(enumerate(left)) if names is None else {names[k]: k for k in left}
        )
        fixed = fixed.copy()
        low = -1 if self.domain == "spin" else 0
        for key, value in values.items():
            if key not in variables:
                known = f"positions run from 0 to {self.n - 1}" if names is None else "use a label"
                raise ValueError(f"the problem has no variable {key!r}: {known}")
            if self._encoding is not None:
                number = np.array([as_number(value, f"the value of variable {key!r}")])
                if outside := self._encoding.check(number, np.array([variables[key]])):
                    raise ValueError(f"variable {key!r} must be {outside[1]}, not {value!r}")
            elif np.ndim(value) or value not in (low, 1):
                raise ValueError(f"variable {key!r} must be {low} or 1, not {value!r}")
            fixed[variables[key]] = int(value)
        return _fixed_problem(original, fixed)

    def expand(self, x: ArrayLike | Coefficients) -> Reals:
        """Turn a point of this problem into a point of the original, with every `fix` undone.

        Args:
            x: A point of this problem, as `evaluate` takes it.

        Returns:
            An array with a value for each variable of the original problem. If nothing was fixed,
            that is the same point.

        Raises:
            ValueError: A value is missing, or is not one that its variable can have.

        Examples:
            >>> import spherebound as sb
            >>> problem = sb.Problem.qubo({("a", "b"): 2, ("b", "c"): -3})
            >>> problem.fix({"b": 1}).expand([0, 1]).tolist()
            [0.0, 1.0, 1.0]
        """
        point = self._as_point(x)
        original, fixed = self._fixed or (self, {})
        whole = np.full(original.n, np.nan)
        whole[list(fixed)] = list(fixed.values())
        whole[np.isnan(whole)] = point
        return whole

    def __repr__(self) -> str:
        count = self._constraint_count
        constraints = f", constraints={count}" if count else ""
        return f"Problem(n={self.n}, sense={self.sense!r}, domain={self.domain!r}{constraints})"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Problem is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Problem is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        if self._fixed is not None:
            return _fixed_problem, self._fixed
        if self._encoding is not None:
            return self._from_statement, (self._encoding.statement,)
        dense, *terms = self._native.objective()
        if self._native.is_bisection:
            return self._bisection_from_terms, (self.n, dense, terms, self._labels)
        table = self._native.constraints()
        return self._from_terms, (
            self.n,
            dense,
            terms,
            self.sense,
            self.domain,
            table,
            self._labels,
        )

    @classmethod
    def _from_matrix(
        cls, matrix: Reals | Entries, sense: Sense, domain: Domain, labels: Labels = None
    ) -> Self:
        return cls._from_terms(*objective_parts(matrix), sense, domain, None, labels)

    @classmethod
    def _from_edges(cls, edges: Reals | Entries, sense: Sense, labels: Labels = None) -> Self:
        quadratic, constant = cut_objective(edges)
        return cls._from_terms(
            *objective_parts(quadratic, None, constant), sense, "spin", None, labels
        )

    @classmethod
    def _clique_from_edges(
        cls, edges: Reals | Entries, sense: Sense, labels: Labels = None
    ) -> Self:
        n, terms = _models.edge_terms(edges)
        table = _models.clique_constraints(n, terms)
        return cls._from_terms(n, None, _models.count_terms(n), sense, "binary", table, labels)

    @classmethod
    def _bisection_from_terms(
        cls, n: int, dense: Reals | None, terms: Terms, labels: Labels
    ) -> Self:
        _models.check_pairwise(n, "bisection")
        problem = cls._from_terms(n, dense, terms, "min", "spin", None, labels)
        problem._adopt(problem._native.bisection(), problem._labels, None)
        return problem

    @classmethod
    def _from_terms(
        cls,
        n: int,
        dense: Reals | None,
        terms: Terms,
        sense: Sense,
        domain: Domain,
        constraints: ConstraintTable | None = None,
        labels: Labels = None,
    ) -> Self:
        """The objective is x'(dense)x plus the terms."""
        problem = cls.__new__(cls)
        problem._build(n, dense, terms, sense, domain, constraints, labels)
        return problem

    @classmethod
    def _from_statement(cls, statement: Statement) -> Self:
        problem = cls.__new__(cls)
        problem._encode(statement)
        return problem

    def _encode(self, statement: Statement) -> None:
        from spherebound._model.encoding import encode_statement

        sense, domain, labels = statement.sense, statement.domain, statement.labels
        check_kind(sense, domain)
        if statement.is_boolean_quadratic:
            objective, table = statement.quadratic_parts(statement.functions)
            self._build(len(statement.lower), None, objective, sense, domain, table, labels)
            return
        encoding, objective, table = encode_statement(statement)
        own: Domain = "spin" if domain == "spin" else "binary"
        self._build(len(encoding.is_kept), None, objective, sense, own, table, None)
        names = None if labels is None else check_labels(labels, len(statement.lower))
        self._adopt(self._native, names, None, encoding)

    def _build(
        self,
        n: int,
        dense: Reals | None,
        terms: Terms,
        sense: Sense,
        domain: Domain,
        constraints: ConstraintTable | None,
        labels: Labels,
    ) -> None:
        check_kind(sense, domain)
        native = core.Problem(n, dense, *terms, sense == "max", domain == "binary", constraints)
        self._adopt(native, None if labels is None else check_labels(labels, n), None)

    def _adopt(
        self, native: core.Problem, labels: Labels, fixed: object, encoding: Encoding | None = None
    ) -> None:
        object.__setattr__(self, "_encoding", encoding)
        object.__setattr__(self, "_native", native)
        object.__setattr__(self, "_order", native.order)
        object.__setattr__(self, "_labels", labels)
        object.__setattr__(self, "_fixed", fixed)

    def _goal(self) -> str:
        """The sense and the domain, for a printed result."""
        return f"{'maximise' if self.sense == 'max' else 'minimise'} over {_VALUES[self.domain]}"

    @property
    def _constraint_count(self) -> int:
        """Without those that only define a Boolean variable."""
        if self._encoding is None:
            return self._native.constraint_count
        return self._encoding.statement.constraint_count

    def _to_boolean(self, point: Reals) -> Reals:
        return point if self._encoding is None else self._encoding.encode(point)

    def _from_boolean(self, points: Reals) -> Reals:
        """A row for each row."""
        return points if self._encoding is None else self._encoding.decode(points)

    def _as_point(self, x: ArrayLike | Coefficients, name: str = "x") -> Reals:
        if is_labelled(x):
            if len(x) != self.n:  # type: ignore[arg-type]
                given = set(x.keys())  # type: ignore[union-attr]
                missing = [label for label in self.labels or range(self.n) if label not in given]
                which = f", and {missing[0]!r} has none" if missing else ", and to no others"
                raise ValueError(
                    f"{name} must give a value to each of the {self.n} variables{which}"
                )
            x = place_vector(x, self.labels, self.n, name)
        point = as_vector(x, self.n, name)
        if self._encoding is not None:
            if found := self._encoding.check(point, self._encoding.free):
                raise ValueError(f"{name}[{found[0]}] must be {found[1]}, not {point[found[0]]}")
            return point
        low = -1 if self.domain == "spin" else 0
        outside = np.flatnonzero((point != low) & (point != 1))
        if outside.size:
            k = outside[0]
            raise ValueError(
                f"{name}[{k}] must be {low} or 1 in a {self.domain} problem, not {point[k]}"
            )
        return point

    def _constraint_table(self) -> ConstraintTable:
        """A copy of the constraints."""
        return ConstraintTable(*self._native.constraints())

    def _coefficients(self) -> tuple[Reals | csr_array[np.float64], Reals, float]:
        """Copies of the quadratic, linear and constant parts."""
        n = self.n
        dense, rows, cols, values = self._native.objective()
        in_linear = (rows != ONE) & (cols == ONE)
        linear = np.zeros(n)
        np.add.at(linear, rows[in_linear], values[in_linear])
        constant = float(values[rows == ONE].sum())
        if dense is not None or n == 0:
            return np.zeros((0, 0)) if dense is None else dense.copy(), linear, constant

        from scipy.sparse import coo_array

        pairs = cols != ONE
        quadratic = coo_array((values[pairs], (rows[pairs], cols[pairs])), shape=(n, n))
        return quadratic.tocsr(), linear, constant


def as_problem(given: Problem | MatrixLike, call: str, stacklevel: int = 3) -> Problem:
    """The problem that an argument stands for. `call` shows the call, with {} in its place."""
    if isinstance(given, Problem):
        return given
    problem = Problem(given)
    if is_dict(given):
        warnings.warn(
            "a bare dict stands for Problem(Q), which maximises over spins in {-1, 1}. For a QUBO, "
            f"which minimises over {{0, 1}}, call {call.format('Problem.qubo(Q)')}. To keep this "
            f"result without the warning, call {call.format('Problem(Q)')}",
            stacklevel=stacklevel,
        )
    return problem


def from_native(native: core.Problem, labels: Labels = None) -> Problem:
    problem = Problem.__new__(Problem)
    problem._adopt(native, labels, None)
    return problem


def _fixed_problem(original: Problem, values: dict[int, int]) -> Problem:
    encoding = original._encoding and original._encoding._replace(fixed=values)
    fixings = list(values.items()) if encoding is None else encoding.fixings()
    problem = Problem.__new__(Problem)
    problem._adopt(original._native.fix(fixings), None, (original, values), encoding)
    return problem


def check_kind(sense: Sense, domain: Domain) -> None:
    if sense not in ("max", "min"):
        raise ValueError(f"sense must be 'max' or 'min', not {sense!r}")
    if domain not in ("spin", "binary", "integer"):
        raise ValueError(f"domain must be 'spin', 'binary' or 'integer', not {domain!r}")


def objective_parts(
    matrix: Reals | Entries,
    linear: ArrayLike | None = None,
    constant: float = 0.0,
    linear_name: str = "linear",
) -> tuple[int, Reals | None, Terms]:
    """The number of variables, the dense part and the other terms."""
    if isinstance(matrix, Entries):
        n, dense, parts = matrix.n, None, [Terms(*matrix[1:])]
    else:
        n, dense, parts = len(matrix), matrix, []
    if linear is not None:
        parts.append(linear_terms(linear, n, linear_name)[1])
    if type(constant) is not float or constant:
        constant = as_number(constant, "constant")
    if constant:
        parts.append(constant_term(constant))
    return n, dense, join_terms(parts) if parts else NO_TERMS

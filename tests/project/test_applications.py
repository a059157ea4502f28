"""Each worked application runs, prints what its page shows, and agrees with another method."""

import contextlib
import io
import itertools
import re
import shlex
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, milp

import spherebound as sb
from spherebound._cli import main
from support import DOMAINS, SENSES, all_points, all_values, random_coefficients, sign_of

FOLDER = Path(__file__).parents[2] / "docs" / "applications"
# The text before a block, the block's language, and its content.
BLOCK = re.compile(r"(.*?)^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r" *-?\d[\d.]*")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs a page once, and returns its variables, its folder, and each output with the page's."""

    @cache
    def run_page(name):
        folder, names, outputs = tmp_path_factory.mktemp(name), {}, []
        plt.switch_backend("agg")
        with contextlib.chdir(folder):
            for prose, language, content in BLOCK.findall(
                (FOLDER / f"{name}.md").read_text("utf-8")
            ):
                if language == "python":
                    with contextlib.redirect_stdout(io.StringIO()) as printed:
                        exec(compile(content, f"{name}.md", "exec"), names)
                elif language == "text":
                    outputs.append((printed.getvalue(), content, "may differ" in prose))
                elif language != "math":
                    program, *arguments = shlex.split(content)
                    assert (program, main(arguments)) == ("spherebound", 0)
        plt.close("all")
        return SimpleNamespace(**names, folder=folder, outputs=outputs)

    return run_page


@pytest.mark.parametrize("name", sorted(page.stem for page in FOLDER.glob("*.md")))
def test_a_page_shows_what_its_code_prints_and_draws(run, name):
    page = run(name)
    assert page.outputs
    for printed, shown, numbers_vary in page.outputs:
        if numbers_vary:
            assert NUMBER.sub("#", printed) == NUMBER.sub("#", shown)
        else:
            assert printed == shown
    picture = f"{name}.png"
    assert plt.imread(page.folder / picture).shape == plt.imread(FOLDER / picture).shape


def test_the_table_is_the_papers(run):
    """The graph is another draw, so its errors are only near those of Table 1."""
    page = run("paper")
    assert [row.sdp_gap for row in page.table] == pytest.approx([0.94, 0.52, 0.1, 0.01], rel=0.15)
    for row in page.table:
        slope = (page.n**2 - (row.X**2).sum()) / 2
        assert np.diag(row.X) == pytest.approx(1)
        assert row.derivative == pytest.approx(slope)
        assert row.value == pytest.approx(row.alpha * slope - (page.W * row.X).sum())
        assert 0 <= row.value - page.sdp.value <= row.alpha * slope


def test_the_cut_and_its_ceiling(run):
    page = run("paper")
    x = page.best.x
    assert page.cut == page.edges[x[:, None] != x].sum()
    # Any y bounds x'Qx by sum(y) + n times the largest eigenvalue of Q - Diag(y).
    y = -(page.W * page.sdp.X).sum(axis=1)
    upper = y.sum() + page.n * np.linalg.eigvalsh(-page.W - np.diag(y))[-1]
    assert page.ceiling == pytest.approx((page.W.sum() + upper) / 4, abs=2)
    assert page.cut <= page.ceiling < 1.02 * page.cut


def test_the_search_finds_the_largest_cut(run):
    page = run("branch-and-bound")
    # All cuts, as a table of the spins of one half of the vertices against those of the other.
    half, edges = np.array(list(itertools.product([-1.0, 1.0], repeat=12))), 1.0 * page.edges
    first, second = (((half @ w) * half).sum(axis=1) for w in (edges[:12, :12], edges[12:, 12:]))
    least = min(
        (second + half @ (x @ edges[:12, 12:])).min() + own
        for x, own in zip(half, first, strict=True)
    )
    largest = (edges.sum() - least) / 2
    assert page.maxcut.evaluate(page.x) == page.values[-1] == page.limits[-1] == largest
    assert (page.values <= largest).all()
    assert (page.limits >= largest).all()
    assert len(page.history) < 500


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("seed", range(4))
def test_the_search_solves_other_problems_and_prunes(run, seed, sense, domain):
    budget = [sb.Constraint(linear=np.arange(10), rhs=12)] if seed % 2 else []
    coefficients = random_coefficients(np.random.default_rng(seed), 10)
    labels = list("abcdefghij") if seed > 1 else None
    problem = sb.Problem(
        *coefficients, sense=sense, domain=domain, constraints=budget, labels=labels
    )
    feasible = [problem.is_feasible(x) for x in all_points(10, domain)]
    sign = sign_of(problem)
    x, history = run("branch-and-bound").branch_and_bound(problem)
    value, bound = history[-1]
    assert sign * value == pytest.approx(float((sign * all_values(problem))[feasible].max()))
    assert problem.is_feasible(x)
    assert problem.evaluate(x) == value == bound
    assert len(history) < 2**9


@pytest.mark.parametrize("labels", [None, range(5)])
def test_the_search_reports_that_nothing_is_feasible(run, labels):
    odd = sb.Constraint(linear=np.ones(5), sense="==", rhs=0)
    problem = sb.Problem(np.ones((5, 5)), constraints=[odd], labels=labels)
    x, history = run("branch-and-bound").branch_and_bound(problem)
    assert x is None
    assert history[-1] == (-np.inf, -np.inf)


def ground_energy(couplings, side):
    """By dynamic programming, with an axis for the latest spin of each column."""
    lowest = np.zeros((2,) * side)
    spins = np.meshgrid(*[[-1, 1]] * side, indexing="ij", sparse=True)
    for site in range(side * side):
        column = site % side
        above = couplings.get((site - side, site), 0) * spins[column]
        choices = [(lowest + above * spin).min(axis=column) for spin in (-1, 1)]
        left = couplings.get((site - 1, site), 0) * spins[column - 1] * spins[column]
        lowest = np.stack(choices, axis=column) + left
    return lowest.min()


def test_the_floors_lie_under_the_annealer(run):
    page = run("annealer")
    ground = ground_energy(page.J, page.side)
    assert page.plain.value < page.tight.value <= ground == page.exact.bound == page.exact.value
    energies = np.array([samples.record.energy for samples in page.runs.values()])
    assert energies.min() >= ground
    assert (np.diff(energies.mean(axis=1)) < 0).all()


def test_the_portfolio_is_the_best_of_all(run):
    page = run("portfolio")
    every = np.indices((7,) * len(page.assets), np.int8).reshape(len(page.assets), -1).T
    allowed = every[(every @ page.price <= page.budget) & (every @ page.gain >= page.target)]
    variances = ((allowed @ page.covariance) * allowed).sum(axis=1)
    assert page.lots.value.tolist() == allowed[variances.argmin()].tolist()
    assert [page.model.value, page.proven["bound"]] == pytest.approx([variances.min()] * 2)
    assert page.price @ page.fractions.value.round() > 1.1 * page.budget
    assert abs(page.lots.value - page.fractions.value).max() > 1


def test_the_roster_costs_what_a_linear_model_does(run):
    """Each product gets a variable of its own, which may exceed neither of its factors."""
    page = run("roster")
    unit = np.eye(70 + 60)
    x, both = unit[:70].reshape(5, 7, 2, -1), unit[70:].reshape(5, 6, 2, -1)
    rules = [
        (x[:, :, 0].sum(axis=0), 2, 2),
        (x[:, :, 1].sum(axis=0), 1, 1),
        (x.sum(axis=(1, 2)), 4, 5),
        (x.sum(axis=2), 0, 1),
        (x[:, :-1, 1] + x[:, 1:, 0], 0, 1),
        (x[:, :-1] - both, 0, 1),
        (x[:, 1:] - both, 0, 1),
    ]
    rows = [LinearConstraint(left.reshape(-1, len(unit)), *sides) for left, *sides in rules]
    costs = np.append([page.cost[slot] for slot in page.slots], np.full(60, -3))
    least = milp(costs, constraints=rows, integrality=1, bounds=(0, 1)).fun
    assert page.solution.value == page.solution.bound == pytest.approx(least)

    roster = np.reshape([slot in page.worked for slot in page.slots], (5, 7, 2))
    point = np.append(roster, roster[:, :-1] & roster[:, 1:])
    assert costs @ point == page.solution.value
    assert all(np.min(row.residual(point)) >= 0 for row in rows)


def nearest_by_projections(a, fixed, floor):
    """Dykstra's method, between the eigenvalues' floor and the entries that must stay."""
    x, correction = a, 0
    for _ in range(1000):
        values, vectors = np.linalg.eigh(x - correction)
        definite = vectors * np.maximum(values, floor) @ vectors.T
        x, correction = np.where(fixed, a, definite), definite - (x - correction)
    return x


def test_the_mended_matrices_are_the_nearest(run):
    page = run("correlation")
    a, trusted, diagonal = page.A.to_numpy(), page.trusted.to_numpy(), np.eye(5, dtype=bool)
    nearest = nearest_by_projections(a, diagonal, 0)
    assert page.mended.X.to_numpy() == pytest.approx(nearest, abs=1e-7)
    assert page.floor <= np.linalg.norm(nearest - a) < page.floor + 1e-6
    for name, fixed in (("kept", diagonal | trusted | trusted.T), ("mended", diagonal)):
        saved = pd.read_csv(page.folder / f"{name}.csv", index_col=0).to_numpy()
        assert saved == pytest.approx(nearest_by_projections(a, fixed, 1e-6), abs=1e-7)
        assert np.linalg.eigvalsh(saved)[0] > 0

"""How far is a simulated-annealing answer from optimal? Needs dimod and dwave-samplers."""

import dimod
from dwave.samplers import SimulatedAnnealingSampler

import spherebound as sb


def main() -> None:
    bqm = dimod.generators.ran_r(1, 50, seed=1)  # A spin glass, with couplings of -1 and 1.
    energy = SimulatedAnnealingSampler().sample(bqm, num_sweeps=10, seed=1).first.energy
    print(f"annealing found {energy:g}")

    problem = sb.Problem.from_dimod(bqm)
    for name, floor in (
        ("the SDP bound", sb.bound(problem).value),
        ("the bound with cuts", sb.bound(problem, cuts=True, tol=1e-3).value),
        ("the exact solver", sb.solve(problem, time_limit=60).bound),
    ):
        print(f"{name} shows that it is at most {energy - floor:.1f} above the optimum")


if __name__ == "__main__":
    main()

"""Proves each problem of the gallery again, and writes the index: python proofs/regenerate.py [NAME ...]"""

import sys
from functools import partial
from pathlib import Path

import certify

HERE = Path(__file__).resolve().parent

# The example, the command, its method, and what it shows.
GALLERY = [
    ("fitzhugh-nagumo", certify.prove, "blossom", "The paper's method on an octagon: one LP for each facet."),
    ("phytoplankton", certify.prove, "blossom", "The same in three states, with 18 facets."),
    ("cubic", certify.bound, "blossom", "The paper's bound under two constraints."),
    ("quartic", certify.bound, "blossom", "The paper's weak bound for a minimum of -7.5."),
    ("infeasible", certify.bound, None, "A proof that no point is feasible."),
    ("selkov", certify.prove, None, "A trapping region with a tangent facet."),
    ("brusselator", certify.prove, None, "A trapping polygon."),
    ("fitzhugh-nagumo-orbit", certify.prove, None, "The paper's Poincaré-Bendixson conclusion."),
    ("seir", certify.prove, None, "A simplex of populations, with zero margins."),
    ("tangent", certify.prove, None, "Tangency at an irrational point, by an exact square."),
    ("leak", certify.prove, None, "A counterexample far below any floating-point tolerance."),
    ("disturbance", certify.prove, None, "Parameters that vary in time."),
    ("repressilator", certify.prove, None, "Hill kinetics, with each denominator proved positive."),
    ("henon", certify.prove, None, "Discrete time."),
    ("safety", certify.prove, None, "Initial and unsafe sets that touch the polytope."),
    ("domain", certify.prove, None, "An unbounded set within a domain."),
    ("sir", certify.prove, None, "An open set, for all positive rates."),
    ("lorenz-ellipsoid", certify.prove, None, "A curved set, by a sum of squares."),
    ("annulus", certify.prove, None, "A periodic orbit between two circles to which the flow is tangent."),
    ("pendulum", certify.prove, None, "A level set of the energy, with cos and pi in its rows."),
    ("wilson-cowan", certify.prove, None, "Sigmoids, by enclosures of exp."),
    ("repressilator-biomodels", certify.prove, None, "Tangent facets at irrational places."),
    ("van-der-pol", certify.find, None, "A polygon found from the equations and one initial state."),
    ("jet-engine", certify.find, None, "A controller found with its polytope, under a disturbance."),
    ("mpc-terminal-set", certify.find, None, "The largest set in which a controller keeps its limits."),
    ("enzyme", certify.find, None, "A polytope found for a model imported from SBML."),
    ("cascade", certify.find, None, "A network of 51 states, bounded from its structure alone."),
    (
        "barrier",
        partial(certify.find, curved=True),
        None,
        "A barrier and a strict row, found where no polytope serves.",
    ),
    ("region-of-attraction", partial(certify.find, curved=True), None, "A level set that nearly fills a basin."),
    ("disease-free", certify.prove, None, "Convergence for all rates with R0 < 1, by a Lyapunov function."),
    ("ultimate-bound", certify.prove, None, "A bound on a limsup from any start, under a disturbance."),
    ("vector-borne", certify.prove, None, "A disease below its threshold dies out, on an unbounded set."),
    ("endemic", certify.prove, None, "An endemic point attracts the open quadrant, by Volterra's function."),
    ("thermostat", certify.prove, None, "Two modes, with a band in which the relay may switch."),
    ("bouncing-ball", certify.prove, None, "Jumps, for every gravity, height and restitution up to 1."),
    ("dosing", certify.prove, None, "Periodic doses, between two exponential envelopes."),
    ("cart-pole", certify.prove, None, "An LQR ellipsoid of a nonlinear plant, by sectors and the S-procedure."),
    ("network", certify.prove, None, "A level set of six tanh neurons, by Taylor models."),
    ("lmi-optimum", partial(certify.prove, repair=True), None, "A solver's ellipsoid that leaks by 1e-6, repaired."),
]

HEAD = """# Gallery

`certify check proofs/NAME` replays one, and `python proofs/regenerate.py` makes them all again from `examples/`.

| proof | verdict | it shows |
|---|---|---|
"""


def main() -> None:
    rows = []
    for name, command, method, shows in GALLERY:
        if name in sys.argv[1:] or not sys.argv[1:]:
            command(HERE.parent / "examples" / f"{name}.toml", method=method).save(HERE / name)
        result = certify.check(HERE / name)
        rows.append(f"| [{name}]({name}/problem.toml) | {result.verdict} | {shows} |\n")
        print(f"{name}: {result.verdict}")
    (HERE / "README.md").write_text(HEAD + "".join(rows), encoding="utf-8")


if __name__ == "__main__":
    main()

"""Exact, replayable proofs of polytopic invariant sets for polynomial dynamical systems.

>>> import certify
>>> problem = certify.Problem({"x": "1 - x^2"}, ["0 <= x <= 2"])
>>> result = certify.prove(problem)
>>> result.verdict, result.margins
('proved', [Fraction(1, 1), Fraction(3, 1)])

The names in `__all__` are the public API, and docs/python.md describes them. Submodules are internal.
"""

__version__ = "0.1.0"

from .api.blocks import bernstein_coefficients, blossom, sensitivity_bound
from .api.commands import audit, bound, check, find, prove
from .api.problem import Problem, import_sbml, load
from .api.result import Result
from .errors import InputError

__all__ = [
    "InputError",
    "Problem",
    "Result",
    "audit",
    "bernstein_coefficients",
    "blossom",
    "bound",
    "check",
    "find",
    "import_sbml",
    "load",
    "prove",
    "sensitivity_bound",
]

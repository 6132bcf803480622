"""Exact, replayable proofs of invariant sets for dynamical systems.

>>> import certify
>>> problem = certify.Problem({"x": "1 - x^2"}, ["0 <= x <= 2"])
>>> result = certify.prove(problem)
>>> result.verdict, result.margins
('proved', [Fraction(1, 1), Fraction(3, 1)])

The names in `__all__` are the public API, and docs/python.md describes them. Submodules are internal.
"""

__version__ = "0.1.0"

TYPE_CHECKING = False  # importing typing would delay the moment from which the command line catches an interrupt
if TYPE_CHECKING:
    from .api.blocks import bernstein_coefficients, blossom, sensitivity_bound
    from .api.commands import audit, bound, check, find, prove
    from .api.problem import Problem, ellipsoid, import_sbml, load, network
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
    "ellipsoid",
    "find",
    "import_sbml",
    "load",
    "network",
    "prove",
    "sensitivity_bound",
]


def __getattr__(name: str) -> object:
    """Loads the API when it is first used."""
    if name not in __all__:
        raise AttributeError(f"module 'certify' has no attribute {name!r}")
    from . import errors
    from .api import blocks, commands, problem, result

    home = next(module for module in (errors, result, problem, commands, blocks) if hasattr(module, name))
    return globals().setdefault(name, getattr(home, name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

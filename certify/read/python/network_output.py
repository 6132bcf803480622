"""A network's output in sympy. It prints as a name, and refuses whatever would take it for a constant.

As a plain symbol, its derivative would be 0, and net - net.subs(x, 0) would be too. So it is a call whose arguments
are the variables of its inputs, which sympy can see but may not change.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from ...errors import InputError
from ..neurons import Network
from .formulas import names_in
from .symbols import spelt

_USUAL_FACTS = ({}, *[{fact: True} for fact in ("real", "positive", "nonnegative", "negative", "nonpositive")])


class _Label(sympy.Dummy):  # type: ignore[misc]
    """The first argument of an output, which tells it from any other."""

    of_network: tuple[Network, str, Sequence[Any], int]
    variables: tuple[Any, ...]

    def __getstate__(self) -> dict[str, Any]:
        return {"of_network": self.of_network, "variables": self.variables}


class Output(sympy.Function):  # type: ignore[misc]
    is_real = True
    _diff_wrt = True  # a formula may be differentiated by the output as a whole

    def __new__(cls, label: Any, *variables: Any, **_: Any) -> "Output":
        if variables != getattr(label, "variables", None):
            raise _opaque(label)
        made: Output = super().__new__(cls, label, *variables, evaluate=False)
        return made

    @property
    def of_network(self) -> tuple[Network, str, Sequence[Any], int]:
        """For `Symbols`: the network, its name, its inputs, and the place of this output."""
        label: _Label = self.args[0]
        return label.of_network

    def _depends_on(self, old: Any) -> bool:
        """Also on a part of an input, and on a symbol with unusual assumptions that a string names."""
        word = None if isinstance(old, Output) else spelt(str(getattr(old, "name", "")))
        return any(
            word in names_in(item, "inputs")
            if isinstance(item, str)
            else item.has(old) or any(inner._depends_on(old) for inner in item.atoms(Output))
            for item in self.of_network[2]
        )

    def _require_apart(self, old: Any) -> None:
        if self._depends_on(old):
            raise _opaque(self)

    def _eval_derivative(self, by: Any) -> Any:
        self._require_apart(by)
        return sympy.Integer(0)

    def fdiff(self, argindex: int = 1) -> Any:
        raise _opaque(self)

    def _eval_subs(self, old: Any, new: Any) -> None:
        self._require_apart(old)

    def _xreplace(self, rule: Any) -> Any:
        for old in rule if isinstance(rule, Mapping) and self not in rule else ():
            self._require_apart(old)
        return super()._xreplace(rule)

    def _sympystr(self, printer: Any) -> str:
        return str(self.args[0].name)

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sympy.Symbol(self.args[0].name))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return str(self._pretty(printer)) + f"^{{{exp}}}" * (exp is not None)


def _opaque(output: Any) -> InputError:
    return InputError(
        f"sympy cannot differentiate the network {getattr(output, 'name', output)} by an input, or substitute for one. "
        'For its value elsewhere, call certify.network again with other inputs, such as inputs=["0", "0"].'
    )


def output_of(network: Network, stem: str, inputs: Sequence[Any], k: int) -> Output:
    """A string names a symbol, whatever that assumes."""
    found = set[Any]()
    for item in inputs:
        if isinstance(item, str):
            found |= {sympy.Symbol(word, **facts) for word in names_in(item, "inputs") for facts in _USUAL_FACTS}
        else:
            found |= item.free_symbols | item.atoms(AppliedUndef, sympy.Derivative, MatrixElement, Output)
    label = _Label(network.output_name(stem, k))
    label.of_network = network, stem, inputs, k
    label.variables = tuple([item for item in found if isinstance(item, sympy.Expr) and not item.is_Matrix])
    return Output(label, *label.variables)

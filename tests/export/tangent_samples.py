"""Proofs in format 3, written by hand, for the tests of the exports."""

from handmade import empty, leaf, lemmas, poly, proof, term

from certify import encode
from certify.kernel.formula import Atom, Context
from certify.kernel.obligations import feasible
from certify.kernel.tree import Rules
from certify.outcome import conclude
from certify.read.statement import from_document

POSITIVE = {"poly": {"x": "-1"}, "is": "<0", "proofs": [leaf()]}


def concluded(statement, **parts):
    outcome = conclude(statement, proof(statement.claim, **parts))
    assert (outcome.verdict, outcome.files["claim"]["format"]) == ("proved", 3)
    return outcome


def shown(tree, bound=0, **keys):
    return {"bound": str(bound), "proof": tree, **keys}


def cases(of, *proofs):
    return {"rule": "cases", "of": of, "proofs": list(proofs)}


def hump():
    statement = from_document({"bound": {"maximize": "x*exp(-x)", "at_most": "46/125"}, "region": {"x": ["0", "inf"]}})
    tree = lemmas({"tangent": "exp1", "at": "-1", "order": 2, "bits": 20}, then=leaf(term(1, 3)))
    return concluded(statement, lower=shown(tree, "-46/125"))


def valley():
    statement = from_document({"bound": {"minimize": "x/2 - log(x)"}, "region": {"x": ["1", "inf"]}})
    tree = lemmas(POSITIVE, {"tangent": "log1", "at": "2", "bits": 20, "given": 2}, then=leaf(term(1, 3)))
    return concluded(statement, lower=shown(tree, "153/500"), call_001=shown(leaf(), sign="+"))


def arch():
    """At each end, the hypotheses are two rows, the facet, and the tangent's disjunction."""
    statement = from_document({"dynamics": {"x": "sin(x)"}, "sets": {"invariant": ["0 <= x <= pi"]}})
    names = statement.claim.variables

    def end(at, d):
        def option(of, times):
            return leaf(term(1, of)) | {"mu": [{"of": 3, "times": encode.polynomial(poly(times, names), names)}]}

        sign = 1 if at else -1
        both = cases(4, option(7, f"{sign}*(-1 + ({d})^2/6)"), option(6, f"{-sign}"))
        return shown(lemmas({"tangent": "sin1", "at": str(at)}, then=both), by="flow", stage=1)

    return concluded(statement, facet_001=end(0, "x"), facet_002=end(2, "x - 4*atan2"))


def mixed():
    """Coq does not hold the enclosure's hypotheses where the kernel does, so the tangent's `given` moves."""
    statement = from_document({"bound": {"minimize": "x/2 - log(x) + exp(x)"}, "region": {"x": ["1", "inf"]}})
    enclosure = {"enclose": "exp2", "bits": 20, "low": "1", "proofs": [leaf()]}
    tangent = {"tangent": "log1", "at": "2", "bits": 20, "given": 4}
    tree = lemmas(enclosure, POSITIVE, tangent, then=leaf(term(1, 5)))
    return concluded(statement, lower=shown(tree, 3), call_001=shown(leaf(), sign="+"))


HANDMADE = {make.__name__: make for make in (hump, valley, arch, mixed)}
RESTATED = [
    *[("exp(x)", at, {"bits": 30, "order": order}) for at, order in [("0", 2), ("7/3", 6), ("40", 4), ("-5000", 2)]],
    ("exp(x*y - 1)", "-1/2", {"bits": 1, "order": 8}),
    ("exp(x)", "1", {"bits": 8, "order": 40}),
    ("exp(2)", "2", {"bits": 30, "order": 4}),
    *[("log(x)", at, {"bits": 30, "given": 1}) for at in ("1", "1/1000", "1000000")],
    *[(f"{function}(x)", str(at), {}) for function in ("sin", "cos") for at in (-3, -2, -1, 0, 10**20 + 1)],
    ("sin(pi)", "4/2", {}),
    ("cos(x*y + pi)", "3", {}),
]


def restated(function, at, keys):
    """A proof that restates each item of a tangent, so Coq must derive the very same bounds."""
    statement = from_document({"bound": {"minimize": "0", "subject_to": ["x > 0", f"{function} <= pi*y"]}})
    claim = statement.claim
    (name,) = [claim.variables[v] for v, call in claim.calls.items() if call.function != "atan"]
    fact, context = {"tangent": name, "at": at, **keys}, Context(feasible(claim))
    items = Rules(claim.variables, claim.calls).tangent(fact, context, "")

    def again(items, first):
        if not isinstance(items[0], Atom):
            return cases(first, *[again(option, first + 1) for option in items[0].options])
        atoms = [encode.atom(atom, claim.variables) for atom in items]
        return lemmas(*[atom | {"proofs": [leaf(term(1, n))]} for n, atom in enumerate(atoms, first)], then=leaf())

    parts = {"lower": shown(lemmas(fact, then=again(items, len(context) + 1)))}
    if "given" in keys:
        parts["call_001"] = shown(leaf(term(1, 1)), sign="+")
    return concluded(statement, **parts)


def vacuous():
    """The domain is empty, and only the emptiness file that shows it has a tangent."""
    statement = from_document({"dynamics": {"x": "0"}, "sets": {"invariant": ["x <= 1"], "domain": ["exp(x) <= x"]}})
    tree = lemmas({"tangent": "exp1", "at": "0", "order": 2, "bits": 1}, then=empty(leaf(term(1, 1), term(1, 2))))
    return concluded(statement, facet_001=shown(leaf(), by="flow", stage=1), empty_domain=shown(tree))

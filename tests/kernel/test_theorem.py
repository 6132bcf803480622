"""Whole proofs: the stored ones, and the reason when one is damaged."""

import copy
import json
from fractions import Fraction
from pathlib import Path

import pytest
from handmade import claim_of, empty, leaf, proof, rejected, term

from certify import encode
from certify.kernel.theorem import check

FROZEN = Path(__file__).parent.parent / "frozen" / "format-1"
KINDS = sorted(path.name for path in FROZEN.iterdir())


def stored(name):
    return {path.stem: json.loads(path.read_bytes()) for path in (FROZEN / name).glob("*.json")}


@pytest.mark.parametrize("kind", KINDS)
def test_every_file_is_needed_and_no_other_is_allowed(kind):
    files = stored(kind)
    assert set(check(files).bounds) == {name for name, file in files.items() if "bound" in file}
    for name in set(files) - {"upper"}:
        with rejected(".json: the file is missing"):
            check({key: file for key, file in files.items() if key != name})
    with rejected("facet-099.json: the claim has no such obligation"):
        check(files | {"facet-099": {}})


@pytest.mark.parametrize("kind", KINDS)
def test_every_tree_is_checked_to_the_last(kind):
    files = stored(kind)
    assert check(files).digest == next(file["claim"] for name, file in files.items() if name != "claim")
    for name in [name for name, file in files.items() if "proof" in file]:
        with rejected(f"{name}.json: proof.proof: the inequality t < coefficient fails"):
            check(files | {name: files[name] | {"proof": empty(leaf())}})


def test_files_repeated_swapped_or_from_another_problem():
    files = stored("fitzhugh-nagumo")
    with rejected("facet-003.json: the file is the certificate of 'facet-002'"):
        check(files | {"facet-003": files["facet-002"]})
    with rejected("facet-001.json: the file is the certificate of 'facet-002'"):
        check(files | {"facet-001": files["facet-002"], "facet-002": files["facet-001"]})
    foreign = stored("selkov")["facet-002"]
    with rejected("facet-002.json: the file belongs to another claim"):
        check(files | {"facet-002": foreign})
    with rejected("facet-004.json: proof: the inequality"):  # the labels are a courtesy; the mathematics also objects
        check(files | {"facet-004": files["facet-002"] | {"obligation": "facet-004"}})


def test_damage_to_one_facet():
    def damaged(name, change):
        files = copy.deepcopy(stored("fitzhugh-nagumo"))
        change(files[name])
        return files

    with rejected("facet-002.json: proof.lambda[0]: lambda = -1 is negative"):
        check(damaged("facet-002", lambda file: file["proof"]["lambda"][0].update(weight="-1")))
    with rejected("facet-008.json: proof: the inequality t <= coefficient fails at vertex class"):
        check(damaged("facet-008", lambda file: file.update(bound="1000")))
    with rejected("facet-008.json: the bound t = -1/2 is negative"):
        check(damaged("facet-008", lambda file: file.update(bound="-1/2")))
    with rejected("facet-001.json: by: expected one of flow, strict-flow, domain"):
        check(damaged("facet-001", lambda file: file.update(by="faith")))
    with rejected("nonempty.json: point: expected 2 entries, found 1"):
        check(damaged("nonempty", lambda file: file["point"].pop()))
    with rejected("nonempty.json: the point breaks row 1"):
        check(damaged("nonempty", lambda file: file.update(point=["3", "0"])))
    with rejected("unknown format version '4'"):
        check(damaged("claim", lambda file: file.update(format=4)))


def test_a_curved_domain_cannot_excuse_a_tangent_flow():
    claim = claim_of({"x": "y", "y": "1"}, ["x <= 0"], domain=["2*x >= y^2"])

    def files(by):
        facet = {"by": by, "bound": "0", "proof": empty(leaf(term(1, 2), term(1, square="y"), mu={3: "2"}))}
        return proof(claim, nonempty={"point": ["0", "0"]}, facet_001=facet)

    with rejected("the residual holds y"):
        check(files("flow"))
    with rejected("t < coefficient fails"):
        check(files("strict-flow"))


def test_a_denominator_keeps_a_strict_sign():
    def files(rows, sign, bound="0"):
        return proof(
            claim_of({"x": "-1/x"}, rows),
            nonempty={"point": ["-1"]},
            denominator_001={"sign": sign, "bound": bound, "proof": leaf()},
            facet_001={"by": "flow", "bound": "0", "proof": leaf()},
        )

    with rejected("denominator-001.json: proof: the inequality t < coefficient fails"):
        check(files(["x <= 0"], "-"))
    with rejected("denominator-001.json: proof: the residual has a negative coefficient"):
        check(files(["x <= -1"], "+"))
    with rejected("facet-001.json: proof: the inequality t <= coefficient fails"):  # x' = 1 at x = -1
        check(files(["x <= -1"], "-", "1"))


@pytest.mark.parametrize("name", ["denominator-001", "denominator-002"])
def test_a_denominators_bound_is_of_the_denominator_itself(name):
    files = stored("quotients")
    with rejected(f"{name}.json: proof"):
        check(files | {name: files[name] | {"bound": str(Fraction(files[name]["bound"]) * 3 / 2)}})


def test_an_orbit_needs_two_points():
    files = stored("selkov")
    with rejected("second-point.json: the point is that of nonempty.json"):
        check(files | {"second-point": files["second-point"] | {"point": files["nonempty"]["point"]}})
    with rejected("second-point.json: the point breaks row 1"):
        check(files | {"second-point": files["second-point"] | {"point": ["-1", "0"]}})


def test_a_minimum():
    claim = claim_of(minimize="x", region={"x": (-1, 2)}, at_least=-1)
    lower = {"bound": "-1", "proof": leaf()}
    theorem = check(proof(claim, lower=lower, upper={"point": ["1/2"]}))
    assert (str(theorem.bounds["lower"]), str(theorem.attained[1]), theorem.counterexample) == ("-1", "1/2", None)
    assert check(proof(claim, lower=lower)).attained is None
    with rejected("lower.json: t = -2 is below at_least = -1"):
        check(proof(claim, lower=lower | {"bound": "-2"}))
    with rejected("upper.json: the point is not feasible"):
        check(proof(claim, lower=lower, upper={"point": ["3"]}))
    with rejected("infeasible.json: proof: the inequality t < coefficient fails"):
        check(proof(claim, infeasible={"bound": "0", "proof": leaf()}))


def test_a_limit_names_the_file():
    document = encode.claim_document(claim_of({"x": "1/(x^100 + 1)", "y": "1"}, ["x + y <= 0"]))
    document["dynamics"][0]["over"] = [1, 1, 1]
    denominator = {"sign": "+", "bound": "1", "proof": leaf(term(1, square="x^50"))}
    parts = {"nonempty": {"point": ["0", "0"]}, "facet_001": {"by": "flow", "bound": "0", "proof": leaf()}}
    with rejected("claim.json: the degree of a product is past the limit"):
        check(proof(document, denominator_001=denominator, **parts))
    denominator["proof"]["lambda"][0]["square"] = {"x^101": "1"}
    with pytest.raises(Exception, match=r"^denominator-001.json: proof: the degree of a product"):
        check(proof(document, denominator_001=denominator, **parts))

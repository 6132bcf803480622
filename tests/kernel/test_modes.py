"""Modes and jumps, on a tank that fills up to x = 2 and drains down to x = 1."""

import pytest
from forging import FAILS, LEAF, at, defined, flow, row, shown
from handmade import claim_of, proof, rejected

from certify.encode import claim_document
from certify.kernel.claim import digest
from certify.kernel.hybrid import Jumping, check, read_hybrid

ROWS = ["1 <= x <= 2"]
FILLING, DRAINING = flow("1", ROWS, domain=["x <= 2"]), flow("-1", ROWS, domain=["x >= 1"])
PROOFS = (
    {"facet_001": row("flow"), "facet_002": row("domain")},
    {"facet_001": row("domain"), "facet_002": row("flow")},
)
AT_TOP = [{"poly": {"x": "-1", "1": "2"}, "is": "<=0"}]


def jump(reset=None, when=AT_TOP, calls=(), **ends):
    return {"from": 1, "to": 2, "calls": list(calls), "when": when, "reset": [reset or {"x": "1"}]} | ends


def hybrid(*jumps, modes=(FILLING, DRAINING)):
    named = [{"name": f"m{i}", "claim": mode.document} for i, mode in enumerate(modes)]
    return {"format": 3, "kind": "hybrid", "modes": named, "jumps": list(jumps)}


def of_mode(i, mode, **parts):
    return {f"mode-00{i}-{name}": file for name, file in proof(mode.document, **parts).items() if name != "claim"}


def of_jump(document, **parts):
    stems = {name.replace("_", "-"): part for name, part in parts.items()}
    return {f"jump-001-{stem}": {"claim": digest(document), "obligation": stem, **part} for stem, part in stems.items()}


def files(document, **more):
    modes = of_mode(1, FILLING, **PROOFS[0]) | of_mode(2, DRAINING, **PROOFS[1])
    return {"claim": document} | modes | of_jump(document, row_001=shown(), row_002=shown(), **more)


def test_a_proof():
    assert [*check(files(hybrid(jump()))).parts] == ["mode-001", "mode-002", "jump-001"]


def test_a_reset_must_land_in_the_set():
    with rejected(f"jump-001: row-002.json: proof: the inequality t <= {FAILS}"):
        check(files(hybrid(jump({"x": "2"}))))


def test_the_guard_and_the_domain_of_arrival_are_hypotheses():
    lowered = {"x": "1", "1": "-1/2"}
    assert check(files(hybrid(jump(lowered)))).parts
    arrival = {"rule": "leaf", "lambda": [{"weight": "1", "of": [4]}]}
    document = hybrid(jump(lowered, when=[]))
    assert check(files(document) | of_jump(document, row_001=shown(arrival))).parts
    document = hybrid(jump({"x": "1", "1": "1/2"}, when=[]))
    with rejected(FAILS):
        check(files(document))


@pytest.mark.parametrize("missing", ["mode-002-facet-001", "jump-001-row-002"])
def test_no_file_may_be_missing(missing):
    with rejected("the file is missing"):
        check({name: file for name, file in files(hybrid(jump())).items() if name != missing})


@pytest.mark.parametrize("part", ["mode-002", "jump-001"])
def test_no_part_may_be_missing(part):
    with rejected("the file is missing"):
        check({name: file for name, file in files(hybrid(jump())).items() if not name.startswith(part)})


@pytest.mark.parametrize("extra", ["mode-003-unsafe", "jump-001-row-003", "facet-001", "mode-001-claim"])
def test_no_file_may_be_left_over(extra):
    with rejected("the claim has no such obligation"):
        check(files(hybrid(jump())) | {extra: FILLING.document})


def test_the_files_of_one_mode_do_not_serve_another():
    with rejected("belongs to another claim"):
        check(files(hybrid(jump())) | of_mode(2, FILLING, **PROOFS[0]))


@pytest.mark.parametrize(
    "other",
    [
        flow({"y": "-1"}, ["y <= 1"]),
        flow("w", ROWS, {"parameters": {"w": [0, 1]}}),
        flow("-1", ROWS, {"time": "discrete"}),
        flow("-1", ROWS, {"time_name": "t"}),
        flow("-k", ROWS, {"constants": {"names": ["k"]}}),
    ],
)
def test_modes_share_their_variables(other):
    with rejected("they differ in what they must share"):
        check({"claim": hybrid(modes=(FILLING, other))})


@pytest.mark.parametrize("assume", ["k > 1", "log(k) > 0", "exp(2*k) > 0"])
def test_modes_share_their_assumptions(assume):
    modes = [flow("-k", ROWS, {"constants": {"names": ["k"], "assume": [text]}}) for text in ("exp(k) > 0", assume)]
    with rejected("they differ in what they must share"):
        check({"claim": hybrid(modes=modes)})


def of_one(claim):
    return hybrid() | {"modes": [{"name": "m", "claim": claim}]}


NOISE = {"name": "w", "low": "0", "high": "1"}
ORBIT = flow({"x": "y", "y": "-x"}, ["x^2 + y^2 <= 1"], {"periodic_orbit": True})


def test_the_claim_may_not_be_missing():
    with rejected("claim.json: the file is missing"):
        check({})


def test_one_mode_may_jump_to_itself():
    document = hybrid(jump(to=1), modes=[FILLING])
    own = of_mode(1, FILLING, **PROOFS[0]) | of_jump(document, row_001=shown(), row_002=shown())
    assert [*check({"claim": document} | own).parts] == ["mode-001", "jump-001"]


@pytest.mark.parametrize(
    ("document", "says"),
    [
        (hybrid(modes=()), "there must be a mode"),
        (hybrid() | {"format": 2}, "expected a hybrid claim"),
        (hybrid(jump(to=3)), "from 1 to 2"),
        (hybrid(jump() | {"reset": []}), "expected 1 entries"),
        (hybrid(modes=[flow("-x", ROWS, attracted_to=["x = 1"])]), "a mode claims too much"),
        (of_one(FILLING.document | {"format": 3, "inputs": ["w"], "parameters": [NOISE]}), "a mode claims too much"),
        (of_one(ORBIT.document), "a mode claims too much"),
        (of_one(claim_document(claim_of({"x": "1"}, ROWS))), "in format 2 or 3"),
    ],
)
def test_malformed_claims(document, says):
    with rejected(says):
        check({"claim": document})


def test_a_call_of_the_reset_is_defined_where_the_guard_holds():
    """x - 3/2 is positive at the top, and not in all of the set."""
    calls = [{"name": "z", "function": "log", "of": [{"x": "1", "1": "-3/2"}]}]
    document = hybrid(jump(calls=calls))
    with rejected("call-001.json: the file is missing"):
        check(files(document))
    assert check(files(document, call_001=defined())).parts
    document = hybrid(jump(when=[*AT_TOP, {"poly": {"z": "1"}, "is": "<=0"}], calls=calls))
    with rejected(FAILS):
        check(files(document, call_001=defined(LEAF)))


def test_a_call_within_an_option_of_the_guard_is_defined_in_all_of_the_set():
    calls = [{"name": "z", "function": "log", "of": [{"x": "1", "1": "-3/2"}]}]
    either = {"any": [[{"poly": {"z": "1"}, "is": "<=0"}]]}
    with rejected(FAILS):
        check(files(hybrid(jump(when=[*AT_TOP, either], calls=calls)), call_001=defined()))


def test_only_a_partial_call_that_the_jump_adds_and_uses_has_a_file():
    """The jump has the source's log(x), the image of the target's log(x), an exp, and log(x + 2) in its reset."""
    source, target = flow("log(x)", ROWS), flow("0", ["x >= 1"], domain=["log(x) <= 1"])
    listed = [("a", "exp", {"x": "1"}), ("b", "log", {"x": "1", "1": "2"}), ("c", "log", {"a": "1", "b": "1"})]
    calls = [{"name": name, "function": function, "of": [u]} for name, function, u in listed]
    system = read_hybrid(hybrid(jump({"a": "1", "b": "1"}, calls=calls), modes=(source, target)))
    assert [system.jumps[0].variables[v] for v in Jumping(system, system.jumps[0]).partial_calls()] == ["b"]


def test_a_call_that_a_jump_leaves_alone_keeps_its_place():
    twice = flow("0", ["exp(x) <= 9"])
    twice.document["calls"].append(twice.document["calls"][0] | {"name": "again"})
    twice.document["rows"][0]["poly"] = {"again": "1", "1": "-9"}
    system = read_hybrid(hybrid(jump(to=1), modes=[twice]))
    assert Jumping(system, system.jumps[0]).claim.rows == system.modes[0].rows


def test_a_row_with_a_call_needs_its_image():
    curved = flow("0", ["exp(x) <= 9"])
    with rejected("needs a call of exp that is not listed"):
        document = hybrid(jump(), modes=(FILLING, curved))
        check({"claim": document} | of_jump(document, counterexample={"row": 1, **at(2)}))


def refute(reset, x, k=2, when=AT_TOP):
    document = hybrid(jump(reset, when))
    return check({"claim": document} | of_jump(document, counterexample={"row": k, **at(x)}))


def test_a_counterexample_of_a_jump():
    assert refute({"x": "2"}, 2).parts["jump-001"].counterexample.value == 2


@pytest.mark.parametrize(
    ("reset", "x", "k", "says"),
    [
        ({"x": "2"}, "3/2", 2, "not an initial state"),  # the guard fails
        ({"x": "2"}, 3, 2, "not an initial state"),  # outside the source's set
        ({"x": "1/4"}, 2, 1, "not an initial state"),  # it lands outside the domain
        ({"x": "1"}, 2, 2, "row 2 is not broken"),
    ],
)
def test_false_counterexamples_of_a_jump(reset, x, k, says):
    with rejected(says):
        refute(reset, x, k)


def test_the_reset_of_a_counterexample_has_a_value():
    modes = [flow({"x": "1", "y": "0"}, ROWS)]
    calls = [{"name": "z", "function": "log", "of": [{"y": "1"}]}]
    document = hybrid(jump(calls=calls, to=1) | {"reset": [{"x": "2"}, {"z": "1"}]}, modes=modes)
    assert check({"claim": document} | of_jump(document, counterexample={"row": 2, **at(2, 1)})).parts
    with rejected("is not positive"):
        check({"claim": document} | of_jump(document, counterexample={"row": 2, **at(2, 0)}))


def test_a_counterexample_of_a_mode_stands_alone():
    leaky = flow("1", ROWS)
    document = hybrid(modes=(FILLING, leaky))
    found = of_mode(2, leaky, counterexample={"violates": "facet", "row": 2, "to": ["2"], "order": 1, **at(2)})
    assert check({"claim": document} | found).parts["mode-002"].counterexample.row == 1
    with rejected("must be the only other file"):
        check({"claim": document} | found | of_mode(1, FILLING, **PROOFS[0]))

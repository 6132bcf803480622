"""The Coq export of enclosures, of format 3, of the gallery and of whole files. `.ci/run` runs this by name."""

import resource
from dataclasses import replace
from pathlib import Path

import coq_format_3
import pytest
from converging import BOX, LOGISTIC, SPRING, fact, leaf, logs, term
from coq_samples import ALGEBRAIC, ELEMENTARY, STANDARD_AXIOMS, Session, coqc, enclosed, needs_coq, proved, system
from flint import fmpq
from tangent_samples import HANDMADE, RESTATED, restated

import certify
from certify import InputError
from certify.api.problem import wrap
from certify.export import coq
from certify.export.coq import layout
from certify.read.statement import from_document
from certify.store.replay import replay

pytestmark = needs_coq

ROOT = Path(__file__).parents[2]
FOLDERS = [
    path.parent for pattern in ("proofs/*", "tests/frozen/format-[23]/*") for path in ROOT.glob(f"{pattern}/claim.json")
]
RANGES = [
    *[(f"{function}(x)", "-1", "2") for function in ("exp", "sin", "cos", "tanh", "atan")],
    *[(function, "1/1000", "3") for function in ("log(x)", "x^2.5", "1/x")],
    *[("exp(x)", "-90", "40"), ("cos(x)", "100", "200"), ("tanh(x)", "-40", "40"), ("atan(x)", "3", "1000")],
    ("1/x", "-3", "-1"),
]
SEARCHED = {
    "own-logarithm": system(
        {"x": "x*(2 - x - y)", "y": "x - y"},
        {"hints": {"lyapunov": "x - log(x) + (1 - y)^2/2"}},
        invariant=["x > 0"],
        attracted_to=["x = 1", "y = 1"],
    ),
    "declared": system(
        {"x": "a - k*x"},
        constants={"names": ["a", "k"], "assume": ["k > 0"], "equilibrium": {"x": "rest"}},
        attracted_to=["equilibrium"],
    ),
}
SECONDS = 60  # of processor time, for a proof of the gallery


def timed(work):
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    return work(), resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """The whole checker, and the time that it took."""
    return timed(lambda: Session(tmp_path_factory.mktemp("coq"), layout.NEEDS))


def test_every_function_and_enclosure_compiles(compiled):
    texts = {name: coq.render(proved(name)) for name in ALGEBRAIC | ELEMENTARY}
    texts |= {f"range {i}": coq.render(enclosed(*arguments)) for i, arguments in enumerate(RANGES)}
    assert compiled[0].axioms(texts) == STANDARD_AXIOMS


def test_a_wrong_value_fails(compiled):
    text = coq.render(enclosed("exp(x)", "0", "1"))
    assert compiled[0].rejects(
        text,
        {"Between Exp (1 # 1) 30": "Rounded Exp (1000000001 # 1000000000) 30 (0 # 1) (1 # 1); Between Exp (1 # 1) 30"},
    )


def test_every_tangent_compiles(compiled):
    texts = {name: coq.render(make()) for name, make in HANDMADE.items()}
    texts |= {f"tangent {i}": coq.render(restated(*arguments)) for i, arguments in enumerate(RESTATED)}
    assert compiled[0].axioms(texts) == STANDARD_AXIOMS


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("hump", {"Between Exp (-1 # 1) 20": "Rounded Exp (-1 # 1) 20 (0 # 1) (1 # 3); Between Exp (-1 # 1) 20"}),
        ("hump", {"ExpTangent 20 (-1 # 1) 0": "ExpTangent 20 (-1 # 1) 1"}),
        ("valley", {"Use 2 1 [2]": "Use 2 1 [1]"}),
        ("arch", {"WaveTangent (2)": "WaveTangent (6)"}),
    ],
)
def test_a_wrong_tangent_fails(compiled, name, changes):
    assert compiled[0].rejects(coq.render(HANDMADE[name]()), changes)


def test_a_file_holds_all_of_the_checker_that_a_tangent_needs(tmp_path):
    done = coqc(tmp_path, coq.render(HANDMADE["hump"]()))
    assert (done.returncode, done.stderr) == (0, ""), done.stderr


def either(n, *trees):
    return {"rule": "cases", "of": n, "proofs": list(trees)}


def test_sums_of_logarithms_compile(compiled):
    """Each sum is restated from both of its options, so Coq must derive the very same polynomials."""
    restating = either(13, leaf(term(1, 14)), leaf(term(1, 12)))
    quotient = LOGISTIC.with_more(limits=[logs(("log1", 2, 2), ("log1", -1, 2), ("log1", 0, 2))])
    quotient = quotient.with_more(limits=[fact("x*log1 - x^2 + x", "<=0", restating)])
    nothing = SPRING.with_more(limits=[logs(), fact("0", "<=0", either(5, BOX, BOX))])
    samples = {"logistic": LOGISTIC, "quotient": quotient, "nothing": nothing}
    texts = {name: coq.render(sample.outcome) for name, sample in samples.items()}
    assert compiled[0].axioms(texts) == STANDARD_AXIOMS
    assert compiled[0].rejects(texts["logistic"], {"LogSum [(2, (1)%Z)]": "LogSum [(2, (-1)%Z)]"})
    assert compiled[0].rejects(texts["logistic"], {"ByLog [T (1) 1 [3]]": "ByLog [T (1) 1 [4]]"})


def test_convergence_that_the_search_proves_compiles(compiled):
    outcomes = {name: certify.prove(wrap(from_document(d)), timeout=600)._outcome for name, d in SEARCHED.items()}
    assert all("convergence" in outcome.files for outcome in outcomes.values())
    assert compiled[0].axioms({name: coq.render(outcome) for name, outcome in outcomes.items()}) == STANDARD_AXIOMS


def test_disturbances_corners_steps_and_jumps_compile(compiled):
    texts = {name: coq.render(coq_format_3.proved(name)) for name in coq_format_3.PROBLEMS}
    texts["crossed"] = coq.render(coq_format_3.CROSSED.outcome)
    assert compiled[0].axioms(texts, coq_format_3.A_RUN) == STANDARD_AXIOMS
    assert [changes for name, changes in coq_format_3.FALSIFIED if not compiled[0].rejects(texts[name], changes)] == []


def test_taylor_models_are_as_tight_as_the_kernels_and_no_tighter(compiled):
    """Coq does not round the constant term, which gains it at most two units."""
    outcomes = [coq_format_3.modelled(*arguments) for arguments in coq_format_3.MODELS]
    assert compiled[0].axioms({f"model {i}": coq.render(one) for i, one in enumerate(outcomes)}) == STANDARD_AXIOMS
    for outcome, (_, _, bits) in zip(outcomes, coq_format_3.MODELS, strict=True):
        lower = outcome.files["lower"] | {"bound": str(outcome.lower + fmpq(3, 2**bits))}
        assert compiled[0].rejects(coq.render(replace(outcome, files=outcome.files | {"lower": lower})), {})


@pytest.mark.parametrize("folder", sorted(FOLDERS), ids=lambda folder: f"{folder.parent.name}/{folder.name}")
def test_a_stored_proof_compiles_within_a_minute(compiled, folder):
    (session, common), outcome = compiled, replay(folder)
    if outcome.verdict == "refuted" and outcome.theorem.claim.format == 2:
        with pytest.raises(InputError, match="cannot state a counterexample"):
            coq.render(outcome)
        return
    axioms, own = timed(lambda: session.axioms({"proof": coq.render(outcome)}))
    assert axioms <= STANDARD_AXIOMS
    assert common + own < SECONDS


@pytest.mark.parametrize("name", ["decay", "attracted", "attracted-map", "free", "ricker", "bound"])
def test_a_file_holds_all_of_the_checker_that_it_needs(name, tmp_path):
    done = coqc(tmp_path, coq.render(proved(name)))
    assert (done.returncode, done.stderr) == (0, ""), done.stderr


def test_a_file_holds_all_of_the_checker_that_jumps_and_taylor_models_need(tmp_path):
    for text in (coq.render(coq_format_3.proved("switched")), coq.render(coq_format_3.modelled("x*y", 1, 8))):
        done = coqc(tmp_path, text)
        assert (done.returncode, done.stderr) == (0, ""), done.stderr

import json
import re
from functools import cache
from pathlib import Path

import pytest
from flint import fmpq
from referee import Referee

import certify
from certify.cli.main import main
from certify.explain import signs
from certify.explain.identity import Fact, Ledger, Term
from certify.kernel.formula import LE, LT, Atom, Context
from certify.kernel.rejection import Rejected
from certify.kernel.tree import Rules

ROOT = Path(__file__).parents[2]
GALLERY = sorted(path.parent.name for path in ROOT.glob("proofs/*/claim.json"))
RATES = {"constants": ["Lambda", "mu", "beta", "gamma"], "assume": ["Lambda > 0", "mu > 0", "beta > 0", "gamma > 0"]}
EPIDEMIC = {"S": "Lambda - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I"}


@cache
def explained(name):
    return certify.check(ROOT / "proofs" / name).explain()


def verdicts(name, text):
    return dict(Referee((ROOT / "proofs" / name / "problem.toml").read_text("utf-8")).identities(text))


def confirmed(result):
    """The text, once sympy has agreed with it."""
    text = result.explain()
    found = dict(Referee(result.problem.to_toml()).identities(text))
    assert all(found.values()), found
    return text


@pytest.mark.parametrize("name", GALLERY)
def test_sympy_confirms_each_identity_of_the_gallery(name):
    found = verdicts(name, text := explained(name))
    assert all(found.values()), found
    assert len(re.findall(r"(?:'|\^\+) = (?!0 in the limit)", text)) <= sum(
        len(re.findall(re.escape(f), text)) for f in found
    )


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("disease-free", "= -gamma*I", "= -mu*I"),
        ("endemic", "(S - Se)^2", "(S - Ie)^2"),
        ("henon", "401.8*", "401.9*"),
        ("thermostat", "T' = 1.3", "T' = 1.4"),
    ],
)
def test_sympy_finds_a_false_identity(name, right, wrong):
    assert right in explained(name)
    assert not all(verdicts(name, explained(name).replace(right, wrong)).values())


def test_a_papers_lemma_is_one_line():
    text = confirmed(
        certify.prove(certify.Problem(EPIDEMIC, invariant=["S >= 0", "I >= 0", "S + I <= Lambda/mu"], **RATES))
    )
    assert "On S + I = Lambda/mu, (S + I)' = -gamma*I <= 0." in text and "On S = 0, S' = Lambda > 0." in text
    assert "Nagumo" in text and "Gronwall" not in text and "checker" not in text


@pytest.mark.parametrize(
    ("name", "phrases", "absent"),
    [
        ("endemic", ["V' = -Lambda*(S - Se)^2/(Se*S) <= 0", "Barbalat", "LaSalle", "Hence I = Ie."], ["Nagumo"]),
        ("vector-borne", ["(1 - R0)", "U' = -q*H*U - mu*(U - A/mu) < 0", "Let W = "], ["Let V", "LaSalle"]),
        ("disease-free", ["Lyapunov's direct method", "((sigma + mu)*(gamma + mu) - beta*sigma)"], ["Barbalat"]),
        ("sir", ["N' = -mu*N + Lambda > -mu*N", "Gronwall", "N > 0 and mu > 0"], []),
        ("henon", ["By induction", "over 7 boxes"], ["Nagumo", "Gronwall"]),
        ("selkov", ["Poincare-Bendixson", "positive trace"], []),
        ("lorenz-ellipsoid", ["- 504*x^2", "strictly inward"], ["Nagumo", "checker"]),
        ("region-of-attraction", ["On V = 9.4, V' < 0", "squares in the S-procedure"], []),
        ("jet-engine", ["Each initial state is in the set", "keeps within its limits", "0.35 - u = "], []),
        ("thermostat", ["Mode heating.", "Jump 2, from idle to heating.", "No point of the set"], []),
        ("cascade", ["For each of the 115 inequalities"], []),
        ("leak", ["x' = 1e-18 > 0", "breaks x <= 1 at once"], ["We show"]),
    ],
)
def test_each_theorem_is_named_where_it_applies(name, phrases, absent):
    text = explained(name)
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert [phrase for phrase in absent if phrase in text] == []


def test_the_means_of_a_lyapunov_function_are_shown_as_logarithms():
    field = {"S": "2 - S*I - S", "E": "S*I - E", "I": "E - I"}
    sets = {"invariant": ["S > 0", "E > 0", "I > 0"], "attracted_to": ["S = 1", "E = 1", "I = 1"]}
    text = confirmed(certify.prove(certify.Problem(field, **sets)))
    assert "(S*I/E - 1 - log(S*I/E))" in text and "below its tangent" in text


@pytest.mark.parametrize(
    ("problem", "phrase"),
    [
        (
            {"dynamics": {"x": "x/2 + 1"}, "time": "discrete", "invariant": ["x <= 1"]},
            "After one step from it, x <= 1 fails",
        ),
        ({"dynamics": {"x": "-x"}, "invariant": ["x <= 1"], "initial": ["x = 2"]}, "but x <= 1 fails there"),
        ({"dynamics": {"x": "-x"}, "invariant": ["x <= 1"], "unsafe": ["x <= 0"]}, "those of the unsafe set"),
        ({"dynamics": {"x": "-1"}, "invariant": ["x > 0"]}, "x' = -1 < 0. A solution passes through"),
        ({"dynamics": {"x": "x - x^3"}, "attracted_to": ["x = 0"]}, "stays there for ever"),
        ({"dynamics": {"x": "x/2"}, "time": "discrete", "attracted_to": ["x = 0"]}, "^+"),
        ({"dynamics": {"x": "(1 - x)/(x + 4)"}, "polytope": ["x >= 0"]}, "On x = 0, x' = 0.25 > 0."),
    ],
)
def test_counterexamples_maps_and_quotients(problem, phrase):
    assert phrase in confirmed(certify.prove(certify.Problem(**problem)))


def test_a_rate_too_long_for_the_search_is_taken_from_the_certificate(monkeypatch):
    monkeypatch.setattr("certify.explain.writer._DEPTH", 0)
    text = certify.check(ROOT / "proofs/vector-borne").explain()
    assert "We have W' = -" in text and all(verdicts("vector-borne", text).values())


def test_a_bound_is_an_identity():
    text = confirmed(certify.bound(certify.Problem(minimize="x^2 - 2*x", region={"x": (-3, 3)}, at_least=-1)))
    assert "= -1 + (x - 1)^2 >= -1" in text


@pytest.mark.parametrize(("size", "relation", "strict"), [(3, LT, False), (2, LE, True)])
def test_the_kernel_refuses_a_false_identity_and_a_false_strictness(size, relation, strict):
    ledger = Ledger(Rules(("x",)), Context((Atom({(0,): fmpq(-1)}, relation),)))
    x = Fact({(0,): fmpq(1)}, True, 1)
    assert ledger.confirm(Fact({(0,): fmpq(size)}, False, terms=[Term(fmpq(size), {x: 1})])) == 2
    with pytest.raises(Rejected):
        ledger.confirm(Fact({(0,): fmpq(2)}, strict, terms=[Term(fmpq(size), {x: 1})]))


def test_what_the_kernel_refuses_is_not_printed(monkeypatch):
    search = signs.Signs.sum
    monkeypatch.setattr(signs.Signs, "sum", lambda *a, **k: (found := search(*a, **k)) and [*found, Term()])
    text = certify.check(ROOT / "proofs/seir").explain()
    assert all(verdicts("seir", text).values()) and "as the checker verified" in text


def test_the_flag_adds_the_proof_and_the_key(capsys):
    folder = str(ROOT / "proofs/sir")
    outputs = []
    for flags in ([], ["--explain"], ["--json"], ["--json", "--explain"]):
        assert main(["check", folder, *flags]) == 0
        outputs.append(capsys.readouterr().out)
    assert outputs[1] == f"{outputs[0]}\n{explained('sir')}\n"
    assert json.loads(outputs[3]) == json.loads(outputs[2]) | {"explanation": explained("sir")}
    assert "explanation" not in json.loads(outputs[2])


@pytest.mark.parametrize("command", ["prove", "find"])
def test_a_search_explains_its_answer(command, tmp_path, capsys):
    sets = 'initial = ["x = 0"]\n' + 'polytope = ["-1 <= x <= 1"]\n' * (command == "prove")
    (tmp_path / "a.toml").write_text(f'[dynamics]\nx = "-x"\n[sets]\nunsafe = ["x >= 5"]\n{sets}')
    assert main([command, str(tmp_path / "a.toml"), "--explain"]) == 0
    assert "\nProof. We show that no solution leaves the set." in capsys.readouterr().out


def test_there_is_nothing_to_explain_without_a_verdict(tmp_path, capsys):
    assert main(["check", str(tmp_path), "--explain", "--json"]) == 4
    assert json.loads(capsys.readouterr().out)["explanation"] is None
    with pytest.raises(certify.InputError, match="the verdict is invalid"):
        certify.check(tmp_path).explain()


def test_a_fault_in_the_explanation_keeps_the_verdict(monkeypatch, capsys):
    monkeypatch.delenv("CERTIFY_TRACEBACK", raising=False)
    monkeypatch.setattr("certify.explain.proof.written", lambda _: 1 / 0)
    assert main(["check", str(ROOT / "proofs/sir"), "--explain"]) == 0
    assert "A fault in certify ended the explanation" in capsys.readouterr().out

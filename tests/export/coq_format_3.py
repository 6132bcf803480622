"""Proofs for the tests of the Coq export: disturbances, corners, calls after a step, jumps and Taylor models."""

from functools import cache

from converging import BOX, Sample, leaf, step, term
from coq_samples import CLOCK, MAP, positive, system
from flint import fmpq
from handmade import proof

import certify
from certify.api.problem import wrap
from certify.kernel import obligations
from certify.kernel.calls import PARTIAL
from certify.kernel.obligations import numbered
from certify.kernel.tree import Rules
from certify.outcome import conclude
from certify.read.statement import from_document

SQUARE = {"v": ["-1", "1"], "w": ["-1", "1"]}
DISC, CROSS = ["v^2 + w^2 <= 1"], ["v = 0 or w = 0"]
SAFE = {"initial": ["x = 0"], "unsafe": ["x >= 2"]}
THERMOSTAT = {
    "modes": {
        "on": {"dynamics": {"T": "5 - T/10"}, "domain": ["T <= 22"], "initial": ["T = 20"]},
        "off": {"dynamics": {"T": "-T/10"}, "domain": ["T >= 18"]},
    },
    "jumps": [{"from": "on", "to": "off", "when": ["T >= 21"]}, {"from": "off", "to": "on", "when": ["T <= 19"]}],
    "sets": {"invariant": ["18 <= T <= 22"], "unsafe": ["T > 23"]},
}
PROBLEMS = {
    "disc": system(
        {"x": "v + w - x*(1 + t)"}, CLOCK, parameters=SQUARE, disturbance=DISC, invariant=["-1.5 <= x <= 1.5"], **SAFE
    ),
    "cross-map": system(
        {"x": "(x + v + w)/2"}, MAP, parameters=SQUARE, disturbance=CROSS, invariant=["-1 <= x <= 1"], **SAFE
    ),
    "cross-attracted": system(
        {"x": "-x*(1.5 + v + w)"}, parameters=SQUARE, disturbance=CROSS, invariant=["x^2 <= 1"], attracted_to=["x = 0"]
    ),
    "disc-attracted-map": system(
        {"x": "x*(v + w)/2"}, MAP, parameters=SQUARE, disturbance=DISC, invariant=["x^2 <= 1"], attracted_to=["x = 0"]
    ),
    "corner": system({"x": "-x", "y": "-y"}, invariant=["max(x, 0)^2 + x^2 + y^2 <= 1"]),
    "open-corner": system(
        {"x": "-x", "y": "-y"}, invariant=["min(x, y) < 1"], initial=["x = 0"], unsafe=["x >= 1", "y >= 2"]
    ),
    "union": system({"x": "-x", "y": "-y"}, invariant=["x <= 1 or (y >= -1 and y <= 1 and x <= 3) or y = 0"]),
    "stepped": system(
        {"x": "x/2", "y": "-y/2"}, MAP, invariant=["exp(x) + 1/(3 + 2*y) <= 3", "-1 <= x <= 2", "-1 <= y <= 1"]
    ),
    "stepped-attracted": system(
        {"x": "x/2"}, MAP | {"hints": {"lyapunov": "abs(x)"}}, invariant=["x^2 + abs(x) <= 2"], attracted_to=["x = 0"]
    ),
    "union-map": system({"x": "y/2", "y": "x/2"}, MAP, invariant=["x <= 1 or y <= 1"]),
    "thermostat": THERMOSTAT,
    "ball": system(
        {"x": "v", "v": "-g"},
        {"jumps": [{"when": ["x = 0"], "reset": {"v": "-c*v"}}]},
        constants={"names": ["g", "H", "c"], "assume": ["g > 0", "H > 0", "0 <= c <= 1"]},
        domain=["x >= 0"],
        initial=["x = H", "v = 0"],
        invariant=["x >= 0", "v^2 + 2*g*x <= 2*g*H"],
        unsafe=["x > H"],
    ),
    "kicks": system(
        {"S": "v - S*(1 + t)"},
        CLOCK | {"jumps": [{"when": ["1/(2 + S) >= t"], "reset": {"S": "half*(v + w)/(3 + S)"}}]},
        parameters={"half": "1/2", "v": ["-half", "half"], "w": ["-1", "1"]},
        disturbance=DISC,
        invariant=["-1 <= S <= 1"],
        initial=["S = 0"],
        unsafe=["S >= 2"],
    ),
    "switched": {
        **MAP,
        **CLOCK,
        "constants": positive("m"),
        "modes": {
            "run": {"dynamics": {"mode": "mode/2"}, "invariant": ["0 <= mode <= m"], "initial": ["mode = m"]},
            "é": {"dynamics": {"mode": "mode"}, "invariant": ["abs(mode)*mode <= 0"], "unsafe": ["mode >= 1"]},
            "rec": {"dynamics": {"mode": "mode + 1"}, "invariant": [], "domain": ["mode^2 <= m"]},
            "never": {"dynamics": {"mode": "0"}, "invariant": ["1 <= 0"]},
        },
        "jumps": [
            {"from": ["run", "never"], "to": "é", "when": [], "reset": {"mode": "0"}},
            {"to": "rec", "when": ["t >= 1 or mode <= 0"]},
        ],
    },
}
FALSIFIED = [  # each change is to the statement and to the data alike
    ("disc", {"v^2 + w^2 <= 1": "v^2 + w^2 <= 2", "(Pow (Var 3) 2)) (Int (1))": "(Pow (Var 3) 2)) (Int (2))"}),
    ("corner", {"Call If [T (-1) 1 [1]]": "Call If [T (1) 1 [1]]"}),  # the switch of the other argument
    ("stepped", {"Call Exp [T (1) 2 [1]]": "Call Exp [T (1) 3 [1]]"}),
    ("ball", {"-c*v.": "-c*v*v.", "(Opp (Var 5)) * (Var 2).": "(Opp (Var 5)) * (Var 2) * (Var 2)."}),
    ("thermostat", {"jump_1.guard T ->": "True ->"}),  # the run alone
]
A_RUN = r"""
Local Open Scope R_scope.
Import M_thermostat.
Definition heat t := 50 + -30 * exp (t * (-1/10)).
Lemma heats t1 : solves 0 t1 heat (fun t => mode_on.T' (heat t)).
Proof.
  assert (D : forall t D, Checker.rate D heat t (mode_on.T' (heat t))).
  { intros t D.
    generalize (Checker.rate_plus D _ _ t _ _ (Checker.rate_const D t 50) (Checker.rate_exp D t (-30) (-1/10))).
    apply Checker.rate_same; auto; unfold mode_on.T', heat; field. }
  split; [intros t _; eapply cont_deriv, (D t)|exists nil; intros t _ _; apply (D t)].
Qed.
Goal run initial_set mode_off 21.
Proof.
  set (t1 := -10 * ln (29/30)); assert (End : exp (t1 * (-1/10)) = 29/30).
  { replace (t1 * _) with (ln (29/30)) by (unfold t1; field); apply exp_ln; lra. }
  assert (0 <= t1) by (generalize (Checker.ln_below (29/30)); unfold t1; lra).
  apply run'jump_1; [|unfold jump_1.guard; lra|unfold mode_off.domain; lra].
  replace 21 with (heat t1) by (unfold heat; lra).
  apply (run'mode_on _ heat 0 t1); auto using heats.
  - unfold heat; rewrite Rmult_0_l, exp_0; apply run'starts; simpl; unfold mode_on.initial_set, mode_on.domain; lra.
  - intros t ?; generalize (Checker.exp_rises (t1 * (-1/10)) (t * (-1/10))); unfold mode_on.domain, heat; lra.
Qed.
"""
CROSSED = Sample(  # its limits need the disjunction, which is hypothesis 5
    system({"x": "v + w - x"}, parameters=SQUARE, disturbance=CROSS, attracted_to=["x <= 1"]),
    {
        "bounds": [step("rise", "x", leaf(term(1, 7)), "2"), step("rise", "-x", leaf(term(1, 8)), "2")],
        "limits": [step("fall", "x - 1", {"rule": "cases", "of": 5, "proofs": [leaf(term(1, 6))] * 2})],
        "target": [BOX],
    },
    {"disturbance": {"point": ["0", "1"]}},
)
MODELS = [  # a function of x and y, the degree and the bits
    ("tanh(x - 2*y)^2*y + sin(3*x)*cos(y)/3 + 1/7", 2, 24),
    ("exp(x*y) - atan(x + y)*x + cos(40*x)", 3, 40),
    ("log(2 + x)*sqrt(x + 1/2) + (3 + y)^1.5/(x - 4)", 1, 30),
    ("max(x, y)*max(x + 5, y) - min(x + 5, y) + if(x < y, x, y^2) + if(x < 5, 1, y) + if(x > 5, 1, y)", 2, 16),
    ("tanh(x)*y - x^2*exp(y)/3", 0, 8),
]
REGION = {"x": ["-1/3", "0.1"], "y": ["-0.2", "0.4"]}


@cache
def proved(name):
    result = certify.prove(wrap(from_document(PROBLEMS[name])), timeout=600)
    assert result.verdict == "proved", (name, result.message)
    return result._outcome


def modelled(function, degree, bits):
    """The best bound that one Taylor model gives, so Coq's must be as tight as the kernel's."""
    statement = from_document({"bound": {"minimize": function}, "region": REGION}, 2)
    claim, node = statement.claim, {"rule": "taylor", "axes": [*REGION], "degree": degree, "bits": bits}
    lower, rules = obligations.lower(claim), Rules(claim.variables, claim.calls)
    parts = {"lower": {"bound": str(rules.taylor(node, lower.poly, lower.context, "").value), "proof": node}}
    for j, call in enumerate(claim.calls.values()):
        if call.function in PARTIAL:
            sign = "-" if call.of[0].get((), fmpq(0)) < 0 else "+"
            parts[numbered("call", j)] = {"sign": sign, "bound": "0", "proof": node | {"degree": 2}}
    outcome = conclude(statement, proof(claim, **parts))
    assert outcome.verdict == "proved", outcome.message
    return outcome

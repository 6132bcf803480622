"""SBML import, on small models whose equations are worked out by hand."""

import gzip
import json
import re
from pathlib import Path

import mpmath as mp
import pytest
from evaluation import field
from sbml_models import (
    REMAINDER,
    TIME,
    VERSION_2,
    event,
    function,
    law,
    math,
    model,
    parameter,
    reaction,
    rule,
    species,
)

from certify import Problem, import_sbml, prove
from certify.cli.main import main
from certify.errors import InputError
from certify.read.sbml import read_model

EXAMPLES = Path(__file__).parents[2] / "examples"
ENZYME = (EXAMPLES / "enzyme.xml").read_text(encoding="utf-8")


@pytest.fixture
def read(tmp_path):
    def run(content):
        path = tmp_path / "model.xml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_model(path)

    return run


LEVEL_1 = """<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="m">
<listOfCompartments><compartment name="V"/></listOfCompartments>
<listOfSpecies><species name="x" compartment="V" initialAmount="0.3"/></listOfSpecies>
<listOfReactions><reaction name="r"><listOfReactants><speciesReference species="x" stoichiometry="2" denominator="3"/>
</listOfReactants><kineticLaw formula="0.1*x^2"/></reaction></listOfReactions></model></sbml>"""
LEVEL_2 = f"""<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
<listOfCompartments><compartment id="V" spatialDimensions="0"/></listOfCompartments>
<listOfSpecies><species id="x" compartment="V" initialAmount="4"/></listOfSpecies>
<listOfReactions><reaction id="r"><listOfReactants><speciesReference species="x"/></listOfReactants>
<listOfProducts><speciesReference species="x"><stoichiometryMath>{math("x/2")}</stoichiometryMath></speciesReference>
</listOfProducts><kineticLaw>{math("k")}<listOfParameters><parameter id="k" value="5"/></listOfParameters></kineticLaw>
</reaction></listOfReactions></model></sbml>"""
LONG = "0.1000000000000000000000001"
BOTH = species("x") + species("y")
DRAWN = " ".join(
    f'xmlns:{name}="http://www.sbml.org/sbml/level3/version1/{name}/version1" {name}:required="false"'
    for name in ("layout", "render")
)


def level_1(formula, parameters="", rules=""):
    lists = [
        f"<listOf{key}>{text}</listOf{key}>" for key, text in (("Parameters", parameters), ("Rules", rules)) if text
    ]
    return LEVEL_1.replace("0.1*x^2", formula).replace("<listOfReactions>", "".join(lists) + "<listOfReactions>")


# The model, its derivatives, and its initial state. Unless a case says otherwise, V = 2 and k = 3.
MEANINGS = {
    "concentration": (model(), {"x": "-3*x/2"}, [1]),
    "amount": (model(Species=species("x", amount=True)), {"x": "-3*x"}, [2]),
    "concentration from an amount": (model(Species=species("x", 'initialAmount="5"')), {"x": "-3*x/2"}, ["5/2"]),
    "stoichiometry": (
        model(Species=BOTH, Reactions=reaction("V*x", [("x", 1), ("x", 2)], [("x", 1), ("y", 0.25)])),
        {"x": "-2*x", "y": "x/4"},
        [1, 1],
    ),
    "assigned stoichiometry": (
        model(Reactions=reaction("n*x", [("x", 'id="n"')]), InitialAssignments=rule("initialAssignment", "n", "k+1")),
        {"x": "-8*x"},
        [1],
    ),
    "boundary species": (
        model(
            Species=species("x") + species("b", 'initialAmount="8"', boundary=True),
            Reactions=reaction("b*x", [("x", 1), ("b", 1)]),
        ),
        {"x": "-2*x"},
        [1],
    ),
    "conversion factors": (
        model(
            attributes='conversionFactor="k"',
            Species=species("x") + species("y", more='conversionFactor="c"'),
            Parameters=parameter("k", 3) + parameter("c", 10),
            Reactions=reaction("x", gives=[("y", 1)]),
        ),
        {"x": "-3*x/2", "y": "5*x"},
        [1, 1],
    ),
    "local parameters hide": (
        model(Reactions=reaction("V*k*x", local=[("k", 5), ("V", 7)]) + reaction("k*x^2", name="s")),
        {"x": "-35*x/2 - 3*x^2/2"},
        [1],
    ),
    "rules do not see local parameters": (
        model(
            Parameters=parameter("k", 3) + parameter("p"),
            Rules=rule("assignmentRule", "p", "k*x"),
            Reactions=reaction("k*p", local=[("k", 10)]),
        ),
        {"x": "-15*x"},
        [1],
    ),
    "function arguments hide": (
        law("f(k, x + 1)", FunctionDefinitions=function("f", "lambda(x, k, x - k^2)")),
        {"x": "((x + 1)^2 - 3)/2"},
        [1],
    ),
    "initial assignments see time 0": (
        model(
            Parameters=parameter("k", 3) + parameter("p"),
            Rules=rule("assignmentRule", "p", "2*x"),
            InitialAssignments=rule("initialAssignment", "k", "p + 1") + rule("initialAssignment", "x", "V + 3"),
        ),
        {"x": "-11*x/2"},
        [5],
    ),
    "rate rule on a reaction's rate": (model(Rules=rule("rateRule", "k", "r")), {"x": "-k*x/2", "k": "k*x"}, [1, 3]),
    "growth dilutes": (
        model(Species=BOTH, Rules=rule("rateRule", "V", "5")),
        {"x": "(-3*x - 5*x)/V", "y": "-5*y/V", "V": "5"},
        [1, 1, 2],
    ),
    "signs and brackets": (
        law("-(x - (k - x))*(-x)^2 - -x^3 + (x^2)^3"),
        {"x": "((2*x - 3)*x^2 - x^3 - x^6)/2"},
        [1],
    ),
    "a denominator inside a divisor": (law("V/(k/x)"), {"x": "-1/(3/x)"}, [1]),
    "whole power by name": (law("x^(k - 1)"), {"x": "-x^2/2"}, [1]),
    "long decimals": (
        law(f"<apply><times/><cn>{LONG}</cn><ci>k</ci></apply>", Parameters=parameter("k", LONG)),
        {"x": f"-{LONG}^2/2"},
        [1],
    ),
    "rational": (law('<cn type="rational">-1<sep/>3</cn>'), {"x": "1/6"}, [1]),
    "e-notation": (law('<cn type="e-notation"> 1.1 <sep/> -30 </cn>'), {"x": "-0.55e-30"}, [1]),
    "reserved ids": (
        model(
            Species=species("and"),
            Parameters=parameter("or", 4) + parameter("and_", 5),
            Reactions=reaction("<apply><times/><ci>and</ci><ci>or</ci><ci>and_</ci></apply>", [("and", 1)]),
        ),
        {"and__": "-10*and__"},
        [1],
    ),
    "level 1": (LEVEL_1, {"x": "-x^2/15"}, ["0.3"]),
    "level 1, a long integer": (LEVEL_1.replace("0.1*x^2", "x/602" + "0" * 21), {"x": "-2*x/3/6.02e23"}, ["0.3"]),
    "level 1, long decimals": (
        LEVEL_1.replace("0.1*", f"{LONG}*1e-400*")
        .replace("0.3", LONG)
        .replace('name="V"', f'name="V" volume="{LONG}"'),
        {"x": "-2e-400*x^2/3"},
        [1],
    ),
    "level 1, names that are constants elsewhere": (
        level_1("pi*INF*x", '<parameter name="pi" value="3"/><parameter name="INF" value="5"/>'),
        {"x": "-10*x"},
        ["0.3"],
    ),
    "level 1, precedence": (
        level_1("-x^2 + 2^3^2 - 8/4/2*x - -pow(x, 3) + sqr(x + 1)"),
        {"x": "-2/3*(x^2 + 64 - x + x^3 + (x + 1)^2)"},
        ["0.3"],
    ),
    "level 1, rules": (
        level_1(
            "k",
            '<parameter name="k" value="0"/><parameter name="p" value="7"/>',
            '<parameterRule name="k" formula="3*p"/><parameterRule name="p" formula="x" type="rate"/>',
        ),
        {"x": "-2*p", "p": "x"},
        ["0.3", 7],
    ),
    "level 1 version 1": (
        re.sub(r"species(?=[ =R])", "specie", LEVEL_1).replace('version="2"', 'version="1"'),
        {"x": "-x^2/15"},
        ["0.3"],
    ),
    **{
        f"a parameter in {tag}": (
            model().replace("<kineticLaw>", f'<kineticLaw><{tag}><localParameter id="k" value="100"/></{tag}>'),
            {"x": "-3*x/2"},
            [1],
        )
        for tag in ("annotation", "notes")
    },
    "annotations everywhere": (
        re.sub(
            r"<(model|listOf\w+|reaction|kineticLaw)\b[^>]*>",
            r'\g<0><annotation><parameter id="k" value="100"/><event/><listOfRules/></annotation>',
            model(),
        ),
        {"x": "-3*x/2"},
        [1],
    ),
    "drawings": (
        model(DRAWN).replace("</model>", "<layout:listOfLayouts><render:unheardOf/></layout:listOfLayouts></model>"),
        {"x": "-3*x/2"},
        [1],
    ),
    "drawings in level 2": (LEVEL_2.replace("<sbml ", f"<sbml {DRAWN} "), {"x": "5*x/2 - 5"}, [4]),
    "no formula, no effect": (
        model(InitialAssignments='<initialAssignment symbol="k"/>', Rules='<rateRule variable="V"/>')
        .replace('version1/core" level="3" version="1"', 'version2/core" level="3" version="2"')
        .replace(' fast="false"', ""),
        {"x": "-3*x/2"},
        [1],
    ),
    "avogadro beside e23": (
        law("e23*x/avogadro", Parameters=parameter("e23", 4)),
        {"x": "-2*x/6.02214179e23"},
        [1],
    ),
    "time is 0 at the start": (
        model(
            Parameters=parameter("k") + parameter("clock"),
            Rules=rule("assignmentRule", "clock", "time + 2"),
            InitialAssignments=rule("initialAssignment", "k", "2*clock") + rule("initialAssignment", "x", "7 + time"),
        ),
        {"x": "-2*x"},
        [7],
    ),
    "a stoichiometry that a rule sets": (
        model(Reactions=reaction("k", [("x", 'id="n" stoichiometry="1"')]), Rules=rule("assignmentRule", "n", "4*x")),
        {"x": "-6*x"},
        [1],
    ),
    "a function that is called twice": (
        law("f(x) + f(1)", FunctionDefinitions=function("f", "lambda(a, 2*a)")),
        {"x": "-x - 1"},
        [1],
    ),
    "a rate rule is not diluted": (
        model(Reactions="", Rules=rule("rateRule", "x", "1") + rule("rateRule", "V", "1")),
        {"x": "1", "V": "1"},
        [1, 2],
    ),
    "level 2": (LEVEL_2, {"x": "5*x/2 - 5"}, [4]),
}


@pytest.mark.parametrize("case", MEANINGS)
def test_meaning(read, case):
    text, dynamics, start = MEANINGS[case]
    expected = Problem(dynamics, initial=[f"{name} = {x}" for name, x in zip(dynamics, start, strict=True)])
    assert read(text).claim == expected._statement.claim


COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'
RANDOM = '<annotation><distribution xmlns="http://sbml.org/annotations/distribution" definition="normal"/></annotation>'
DOUBLING = function("f0", "lambda(a, a)") + "".join(function(f"f{i + 1}", f"lambda(a, f{i}(a + a))") for i in range(30))
REFUSALS = {
    "reaction r: a delay": law("delay(x, 1)"),
    "reaction r: floor(x*t) is not": law("floor(x*time)"),
    "rem(t - 1, 2)": model(
        Reactions="", Rules=rule("rateRule", "x", REMAINDER.format(f"<apply><minus/>{TIME}<cn>1</cn></apply>"))
    ).replace(*VERSION_2),
    "factorial(0.5)": law("factorial(0.5)"),
    "no piece": law("piecewise(1, k < 0)"),
    "reaction r: NaN": law("piecewise(1, x > 0, NaN)"),
    "algebraic rule": model(Rules=f"<algebraicRule>{math('k - x')}</algebraicRule>"),
    "fast reactions": model(Reactions=reaction("x", fast="true")),
    "compartment V, which an assignment rule varies": model(Rules=rule("assignmentRule", "V", "1 + x")),
    "constant concentration": model(
        Species=species("x") + species("c", constant=True), Rules=rule("rateRule", "V", "1")
    ),
    "package 'comp'": model(head=COMP),
    "random draw": law("f(x)", FunctionDefinitions=function("f", "lambda(a, a)", RANDOM)),
    "calls itself": law("f(x)", FunctionDefinitions=function("f", "lambda(a, f(a))")),
    "takes 1 arguments": law("f(x, x)", FunctionDefinitions=function("f", "lambda(a, a)")),
    "once it is written out": law("f30(x)", FunctionDefinitions=DOUBLING),
    "in terms of itself": model(Rules=rule("assignmentRule", "k", "k + 1")),
    "'q' is not defined": law("q"),
    "no kinetic law": law(""),
    "the function 'g' is not defined": law("g(x)"),
    "'k' is not one of its arguments": law("f(x)", FunctionDefinitions=function("f", "lambda(a, k*a)")),
    "with distinct arguments": law("f(x, k)", FunctionDefinitions=function("f", "lambda(a, a, a)")),
    "in base 16": law('<cn type="integer" base="16">10</cn>'),
    "expected pieces": law("<piecewise><otherwise><cn>1</cn></otherwise><otherwise><cn>2</cn></otherwise></piecewise>"),
    "sets 'q', which is no quantity": model(Rules=rule("rateRule", "q", "1")),
    "both an assignment rule and an initial": model(
        Rules=rule("assignmentRule", "k", "1"), InitialAssignments=rule("initialAssignment", "k", "2")
    ),
    "declared constant, but a rule": model(
        Species=species("x") + species("c", constant=True, boundary=True), Rules=rule("rateRule", "c", "1")
    ),
    "the species 'y' is not defined": model(Reactions=reaction("x", gives=[("y", 1)])),
    "its compartment 'V' is not defined": model(Compartments='<compartment id="W" size="1" constant="true"/>'),
    "parameter k: it has no value": model(Parameters=parameter("k")),
    "finite number, not 'INF'": model(Parameters=parameter("k", "INF")),
    "level 3 has no default": model(Reactions=reaction("x", [("x", "")])),
    "size 0": law("V*x", Compartments='<compartment id="V" size="0" constant="true"/>'),
    "only with boundaryCondition": model(Rules=rule("rateRule", "x", "1")),
    "'x' is given twice": model(Parameters=parameter("x", 1)),
    "nothing changes": model(Reactions=""),
    "line 1: not valid SBML": model(Species=species("x", more='boundarycondition="true"')),
    "unexpected 'e'": LEVEL_1.replace("0.1*", "1e*"),
    "unexpected end": LEVEL_1.replace("0.1*", "(0.1*"),
    "nesting is past the limit of 100": LEVEL_1.replace("0.1*", "(" * 200 + "1" + ")" * 200 + "*"),
    "line 4: not valid SBML": model(attributes="><notes>\n\n</notes\n", Species=species("x", more='size="1"')),
    "DOCTYPE": '<!DOCTYPE sbml [<!ENTITY k SYSTEM "k.txt">]>' + model(),
    "nesting": law("<apply><minus/>" * 5000 + "<ci>x</ci>" + "</apply>" * 5000),
    "not valid XML": model()[:-20],
    "the file is empty": "",
    "outer element is <html>": "<html/>",
    "Unpack it": gzip.compress(ENZYME.encode()),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_refused_by_name(read, words):
    with pytest.raises(InputError, match=r"model\.xml: .*" + re.escape(words)):
        read(REFUSALS[words])


FUNCTIONS = {
    "ln(2)*x + log10(x) + log(3, x) + exp(-x)": lambda x, t: mp.log(2) * x + mp.log10(x) + mp.log(x, 3) + mp.exp(-x),
    "x^(k/2) + 2^x + sqrt(x) + root(3, x + 1)": lambda x, t: x**1.5 + 2**x + x**0.5 + mp.cbrt(x + 1),
    "sin(2*pi*time) + exponentiale": lambda x, t: mp.sin(2 * mp.pi * t) + mp.e,
    "1/sec(x) + coth(x)^2 - arccos(x/3) + abs(1 - x)": lambda x, t: (
        mp.cos(x) + mp.coth(x) ** 2 - mp.acos(x / 3) + abs(1 - x)
    ),
    "piecewise(1, x > 1, 2, time <= 1, 3)": lambda x, t: 1 if x > 1 else 2 if t <= 1 else 3,
    "piecewise(1, x < 1, 2, x >= 1)": lambda x, t: 1 if x < 1 else 2,
    "piecewise(x, !(x > 0.7 && (time < 1 || x == 1)), 5)": lambda x, t: 5 if x > 0.7 and (t < 1 or x == 1) else x,
    "piecewise(1, xor(x > 0.7, time > 1, x != 1), 0)": lambda x, t: (x > 0.7) ^ (t > 1) ^ (x != 1),
    "piecewise(1, 0.7 < x < 2, 0) + 2*(x >= 1) + piecewise(4, true, 8)": lambda x, t: (0.7 < x < 2) + 2 * (x >= 1) + 4,
    "piecewise(x, k > 2, floor(x)) + floor(-k/2) + ceil(k/2)*factorial(k)": lambda x, t: x + 10,
    "piecewise(4, false, 8) + factorial(k - 3)": lambda x, t: 9,
    "piecewise(floor(x), k < 2, x) + piecewise(1, k < 2, 2)": lambda x, t: x + 2,
}


@pytest.mark.parametrize("formula", FUNCTIONS)
def test_functions(read, formula):
    claim = read(law(formula)).claim
    for x, t in ((0.5, 0.3), (0.5, 1.4), (1, 1), (1, 2.1), (2.5, 0.6), (2.5, 3.2)):
        assert field(claim, {"x": x, "t": t}) == pytest.approx([float(-FUNCTIONS[formula](x, t) / 2)])


@pytest.mark.parametrize(
    "formula, at_zero, exact",
    [
        ("1/(1 + (k/x)^2)", 0, lambda x: 1 / (1 + (3 / x) ** 2)),
        ("5/((1 + x)*((k/x)^2.5 + 2))", 0, lambda x: 5 / ((1 + x) * ((3 / x) ** 2.5 + 2))),
        ("-(k/x)^4/(1 + (k/x)^4)", -1, lambda x: -((3 / x) ** 4) / (1 + (3 / x) ** 4)),
        ("1/((1 + 2*k/(V*x) + x)/k)", 0, lambda x: 3 / (1 + 3 / x + x)),
    ],
)
def test_a_hill_term_is_defined_at_zero(read, formula, at_zero, exact):
    statement = read(law(formula))
    for x, rate in ((0, at_zero), (0.5, exact(0.5)), (7, exact(7))):
        assert field(statement.claim, {"x": x}) == pytest.approx([-rate / 2])
    assert "Hill terms rewritten" in statement.document["note"]


@pytest.mark.parametrize(
    "formula",
    [
        "1/(1 + (-k/x)^0.5)",
        "1/(1 + (k/x)^-2)",
        "1/(1 + k/(1 + x))",
        "1/(1 + (x/k)^2)",
        "1/(1 + 0/x)",
        "1/(1 + k/(V*(1 + x)))",
        "x/(1 + k/V)",
    ],
)
def test_what_is_no_hill_term_stays(read, formula):
    assert "Hill" not in read(law(formula)).document["note"]


@pytest.mark.parametrize(
    "operator, numbers, value",
    [
        *[("quotient", (7, 2), 3), ("quotient", (-7, 2), -3), ("quotient", (1, 2), 0)],
        *[("rem", (-7, 2), -1), ("rem", (7, -4), 3), ("min", (3, 1, 2), 1), ("max", (1, 3), 3), ("max", (2,), 2)],
        *[("plus", (), 0), ("times", (), 1), ("and", (), 1), ("or", (), 0), ("xor", (), 0)],
    ],
)
def test_operators_on_numbers(read, operator, numbers, value):
    formula = f"<apply><{operator}/>{''.join(f'<cn>{n}</cn>' for n in numbers)}</apply>"
    claim = read(model(Reactions="", Rules=rule("rateRule", "x", formula)).replace(*VERSION_2)).claim
    assert field(claim, {"x": 1}) == [value]


STEPS = {
    "time - 24*floor(time/24)": (0, 24),
    "ceil(time/4 - 1)*4 - time": (-4, 0),
    "ceil(sin(pi*time/12)/2)": (0, 1),
    "floor(1 + sin(time) - cos(time)/2)": (-1, 2),
    REMAINDER.format(TIME): (0, 2),
}


@pytest.mark.parametrize("formula", STEPS)
def test_a_step_function_of_time_is_covered(read, formula):
    statement = read(model(Reactions="", Rules=rule("rateRule", "x", formula)).replace(*VERSION_2))
    claim = statement.claim
    [(v, ends)] = claim.intervals.items()
    rates = [field(claim, {"x": 1, "t": 50, claim.variables[v]: int(end)})[0] for end in ends]
    assert sorted(rates) == pytest.approx(STEPS[formula])
    assert f"vary at any time: {claim.variables[v]} for" in statement.document["note"]


def test_a_branch_that_is_never_taken_brings_no_interval(read):
    assert read(law("piecewise(k*x, k > 2, floor(time))")).claim == read(model()).claim


def test_rules_and_shared_rates_are_named(read):
    rules = rule("assignmentRule", "p", "exp(-time)") + rule("assignmentRule", "q", "x + p")
    text = model(
        Species=BOTH,
        Parameters=parameter("p") + parameter("q") + parameter("t", 5),
        InitialAssignments=rule("initialAssignment", "y", "q"),
        Rules=rules,
        Reactions=reaction("t*p*x", gives=[("y", 2)]),
    )
    document = read(text).document
    assert (document["time_name"], document["definitions"]) == ("time", {"p": "exp(-time)", "r": "t*p*x"})
    assert document["dynamics"] == {"x": "-r/V", "y": "2*r/V"}
    assert document["sets"]["initial"] == ["x = 1", "y = 1 + exp(-0)"]


def test_an_id_never_hides_a_function_or_pi(read):
    formula = "<apply><plus/><pi/><ci>pi</ci><apply><exp/><ci>exp</ci></apply><ci>sin</ci></apply>"
    statement = read(law(formula, Parameters=parameter("pi", 3) + parameter("exp", 1) + parameter("sin", 2)))
    assert field(statement.claim, {"x": 1}) == pytest.approx([float(-(mp.pi + 5 + mp.e) / 2)])
    assert "Renamed: pi to pi_, exp to exp_." in statement.document["note"]


def test_an_event_that_no_state_feels_is_left_out(read):
    text = model(
        Parameters=parameter("k", 3) + parameter("seen", 1),
        InitialAssignments=rule("initialAssignment", "x", "seen"),
        Reactions=reaction("k*x", local=[("k", 3)]),
        Events=event("watch", "x < 1", seen="1") + event("hidden", "x < 1", k="1"),
    )
    statement = read(text)
    assert statement.claim == read(model()).claim and "a state depends: watch, hidden." in statement.document["note"]


def test_what_is_left_out_is_named(read):
    text = model(
        Parameters=parameter("k", 3) + parameter("pH"),
        Rules=rule("assignmentRule", "pH", "-log10(x)"),
        Constraints=f"<constraint>{math('x > 0')}</constraint>",
    )
    note = read(text).document["note"]
    assert "no state depends on them: pH." in note and "constraints are not assumed" in note


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-2"])
def test_encodings_and_names(read, encoding):
    text = ENZYME.replace("UTF-8", encoding.removesuffix("-sig")).replace("An enzyme", "Dvořák &quot;$x$&quot;&#10;[a]")
    statement = read(("\n" + text).replace("\n", "\r\n").encode(encoding))
    assert statement.document["name"].startswith('Dvořák "$x$"\n[a]')
    assert statement.claim == read(ENZYME).claim


def test_the_example_is_what_the_command_writes(tmp_path, capsys):
    output = tmp_path / "enzyme.toml"
    assert main(["import", str(EXAMPLES / "enzyme.xml"), "-o", str(output), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"written": str(output)}
    assert output.read_text() == (EXAMPLES / "enzyme.toml").read_text()
    assert 'P = "2*Vmax*S/(Km + S) - k*P"' in output.read_text()


def test_an_imported_model_is_proved():
    problem = import_sbml(EXAMPLES / "enzyme.xml")
    assert prove(problem.with_polytope(["0 <= S <= 1", "0 <= P <= 2.2"])).verdict == "proved"
    assert prove(problem.with_polytope(["0 <= S <= 1", "0 <= P <= 2.1"])).verdict == "refuted"


def test_an_exponent_stays_a_number_beside_a_species_named_e(tmp_path):
    changed, count = re.subn(r'(id="kcat"[^>]*value=)"[^"]*"', r'\1"2.0E-4"', ENZYME)
    (tmp_path / "model.xml").write_text(changed, encoding="utf-8")
    assert count == 1
    assert 'kcat = "2.0e-04"' in import_sbml(tmp_path / "model.xml").to_toml()

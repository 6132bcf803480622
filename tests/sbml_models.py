"""Small SBML models as text. Unless told otherwise, a model has x' = -k*x/V, with k = 3, V = 2 and x = 1 at first."""

import pytest

libsbml = pytest.importorskip("libsbml")
TIME = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
REMAINDER = "<apply><rem/>{}<cn>2</cn></apply>"
VERSION_2 = ('version1/core" level="3" version="1"', 'version2/core" level="3" version="2"')
OPEN_MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">'


def math(formula):
    if formula.startswith("<"):
        return f"{OPEN_MATH}{formula}</math>"
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).split("?>", 1)[1]


def species(name, start='initialConcentration="1"', amount=False, boundary=False, constant=False, more=""):
    flags = f'hasOnlySubstanceUnits="{amount}" boundaryCondition="{boundary}" constant="{constant}"'
    flags = flags.replace("True", "true").replace("False", "false")
    return f'<species id="{name}" compartment="V" {start} {flags} {more}/>'


def parameter(name, value=None):
    return f'<parameter id="{name}" constant="false"' + ("/>" if value is None else f' value="{value}"/>')


def rule(kind, name, formula):
    return f'<{kind} {"symbol" if kind == "initialAssignment" else "variable"}="{name}">{math(formula)}</{kind}>'


def function(name, formula, annotation=""):
    return f'<functionDefinition id="{name}">{annotation}{math(formula)}</functionDefinition>'


def reaction(law, takes=(("x", 1),), gives=(), name="r", local=(), fast="false"):
    text = f'<reaction id="{name}" reversible="false" fast="{fast}">'
    for side, items in (("Reactants", takes), ("Products", gives)):
        counts = [(s, n if isinstance(n, str) else f'stoichiometry="{n}"') for s, n in items]
        listed = "".join(f'<speciesReference species="{s}" {n} constant="false"/>' for s, n in counts)
        text += f"<listOf{side}>{listed}</listOf{side}>" * bool(items)
    listed = "".join(f'<localParameter id="{key}" value="{value}"/>' for key, value in local)
    listed = f"<listOfLocalParameters>{listed}</listOfLocalParameters>" * bool(local)
    return text + (f"<kineticLaw>{math(law)}{listed}</kineticLaw>" if law else "") + "</reaction>"


def event(name, trigger, delay=None, initial="true", persistent="true", early="true", **changes):
    """`initial` is initialValue, and `early` is useValuesFromTriggerTime."""
    text = f'<trigger initialValue="{initial}" persistent="{persistent}">{math(trigger)}</trigger>'
    text += f"<delay>{math(delay)}</delay>" if delay else ""
    listed = "".join(rule("eventAssignment", key, formula) for key, formula in changes.items())
    text += f"<listOfEventAssignments>{listed}</listOfEventAssignments>"
    return f'<event id="{name}" useValuesFromTriggerTime="{early}">{text}</event>'


def model(head="", attributes="", **lists):
    parts = {
        "FunctionDefinitions": "",
        "Compartments": '<compartment id="V" size="2" constant="false"/>',
        "Species": species("x"),
        "Parameters": parameter("k", 3),
        "InitialAssignments": "",
        "Rules": "",
        "Constraints": "",
        "Reactions": reaction("k*x"),
    }
    body = "".join(f"<listOf{key}>{text}</listOf{key}>" for key, text in (parts | lists).items() if text)
    space = 'xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"'
    return f'<sbml {space} {head}><model id="m" {attributes}>{body}</model></sbml>'


def law(formula, **lists):
    return model(Reactions=reaction(formula), **lists)

"""The parts of a Coq file, and how they are joined."""

import textwrap
from collections.abc import Collection
from importlib.resources import files
from typing import NamedTuple

WIDTH = 110
NEEDS = {  # the files of library/, each after those that it needs
    "polynomials": "",
    "trees": "polynomials",
    "formulas": "polynomials",
    "fractions": "trees formulas",
    "calls": "formulas",
    "laws": "calls trees",
    "lifting": "laws",
    "claims": "lifting",
    "problems": "claims fractions",
    "images": "lifting",
    "maps": "problems images",
    "jumps": "images",
    "limits": "polynomials",
    "functions": "limits laws",
    "regularity": "functions claims",
    "hoffman": "limits",
    "boundary": "regularity hoffman",
    "flows": "boundary problems",
    "derivatives": "boundary problems",
    "clusters": "limits calls",
    "convergence": "clusters regularity problems",
    "flow_limits": "convergence flows",
    "map_limits": "convergence maps",
    "taylor": "functions",
    "values": "taylor",
    "enclosures": "values lifting",
    "tangents": "enclosures",
    "models": "enclosures",
}
IMPORTS = """Set Warnings "-deprecated". (* Rocq 9 has new words for some commands, which Coq 8 does not know. *)
From Coq Require Import Bool List Wf_nat ZArith QArith Qreals Qround Reals Lra Lia.
From Coq Require Import Classical_Prop FunctionalExtensionality."""
_GUIDE = """Compile this with coqc. It needs the standard library only.
Only the last part, headed THE STATEMENTS, has to be read. Before it come a checker,
with its proof of soundness, and the certificates on which Coq runs that checker."""


class Parts(NamedTuple):
    heading: list[str]
    library: set[str]
    certificates: list[str]
    statements: list[str]


def checker(wanted: Collection[str] = NEEDS) -> str:
    """Those files of the library, and all that they need."""
    names = set(wanted)
    for name in reversed(NEEDS):
        names.update(NEEDS[name].split() if name in names else ())
    folder = files(__package__) / "library"
    texts = [(folder / f"{name}.v").read_text("utf-8").strip() for name in NEEDS if name in names]
    return "\n\n".join(["Module Checker.\nImport ListNotations.\nLocal Open Scope R_scope.", *texts, "End Checker."])


def document(parts: Parts) -> str:
    opening = ["Module Certificates.", "Import ListNotations Checker Checker.Syntax."]
    opening += ["Local Open Scope positive_scope.", "Local Open Scope syntax."]
    blocks = [comment("\n".join([*parts.heading, "", _GUIDE])), IMPORTS, checker(parts.library)]
    blocks += ["\n".join([*opening, *parts.certificates, "End Certificates."]), comment("THE STATEMENTS")]
    return "\n\n".join([*blocks, "Local Open Scope R_scope.", *parts.statements]) + "\n"


def comment(text: str) -> str:
    """Coq looks for nested comments and for strings inside a comment."""
    inert = text.replace("(*", "( *").replace("*)", "* )").replace('"', "''")
    return f"(* {textwrap.indent(inert, '   ').lstrip()} *)"


def filled(text: str, indent: str = "  ") -> str:
    """Each line wrapped at its spaces."""
    wrapper = textwrap.TextWrapper(WIDTH, indent, indent + "  ", break_long_words=False, break_on_hyphens=False)
    return "\n".join(map(wrapper.fill, text.split("\n")))


def checked(name: str, test: str) -> str:
    return f"Lemma {name}_checks : {test} = true. Proof. vm_cast_no_check (eq_refl true). Qed."

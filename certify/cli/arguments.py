"""The commands, their flags and their help."""

import argparse
from typing import NoReturn

from .. import __version__
from ..api.result import EXPORTS
from ..errors import InputError

_VERDICTS = """exit status:
  0 proved    the exact checker accepted a certificate of the whole claim
  1 refuted   it accepted a counterexample
  2 error     the input cannot be used
  3 unknown   neither, or not checked; the output says what is open
  4 invalid   check or audit rejected what it was given

example:
  certify prove examples/fitzhugh-nagumo.toml -o proof && certify check proof --explain"""
_BLOSSOM = "Ben Sassi and Girard's single linear program on [region]"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def parser() -> argparse.ArgumentParser:
    plain = argparse.RawDescriptionHelpFormatter
    about = "Prove or refute, exactly, that a set is invariant, safe or attracted to a\n"
    about += "target, for ODEs, maps and hybrid systems."
    top = _Parser(prog="certify", description=about, epilog=_VERDICTS, formatter_class=plain, allow_abbrev=False)
    top.add_argument("--version", action="version", version=f"certify {__version__}")
    top.add_argument("--json", action="store_true", help=argparse.SUPPRESS)
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, job: str, example: str, subject: str = "FILE") -> argparse.ArgumentParser:
        epilog = f"example:\n  certify {name} {example}"
        sub = commands.add_parser(
            name, help=job, description=job, epilog=epilog, formatter_class=plain, allow_abbrev=False
        )
        meaning = {"FILE": "a problem file", "DIR": "a proof folder", "MODEL.xml": "an SBML model"}[subject]
        sub.add_argument("subject", metavar=subject, help=meaning)
        sub.add_argument("--json", action="store_true", help="print one JSON object, for errors too")
        return sub

    def searching(sub: argparse.ArgumentParser, papers: str = "", meaning: str = "") -> None:
        sub.add_argument("-o", "--output", metavar="DIR", help="write the proof or the counterexample to this folder")
        sub.add_argument("--timeout", type=float, default=60, metavar="SECONDS", help="give up by then (default 60)")
        if papers:
            sub.add_argument("--method", choices=["default", papers], help=f"{papers}: {meaning}")
        sub.add_argument("--jobs", type=int, default=1, metavar="N", help="processes that share the work")

    prove = command(
        "prove",
        "Prove or refute that a set is invariant, safe or attracted to a target.",
        "examples/fitzhugh-nagumo.toml -o proof",
    )
    searching(prove, "blossom", _BLOSSOM)
    prove.add_argument("--repair", action="store_true", help="if the set is not invariant, prove a nearby one that is")
    prove.add_argument(
        "--some-input", action="store_true", help="ask whether the inputs with no feedback can keep the set"
    )

    bound = command(
        "bound", "Enclose a function's minimum or maximum, or decide a bound on it.", "examples/quartic.toml --tol 1e-9"
    )
    searching(bound, "blossom", _BLOSSOM)
    bound.add_argument("--tol", default="1e-6", help="the gap allowed, relative to max(1, |upper|) (default 1e-6)")

    find = command(
        "find",
        "Search for an invariant set, and any missing feedback, and prove it.",
        "examples/van-der-pol.toml -o proof",
    )
    searching(find, "sensitivity", "Ben Sassi and Girard's iteration from the file's polytope")
    find.add_argument("--curved", action="store_true", help="allow curved rows, such as an ellipsoid or a barrier")

    check = command(
        "check", "Check a saved proof or counterexample again, in exact arithmetic.", "proofs/fitzhugh-nagumo", "DIR"
    )
    check.add_argument(
        "--problem",
        metavar="FILE",
        help="require a proof of this file's claim, with any set if it has none",
    )

    audit = command(
        "audit",
        "Test another solver's bounds and multipliers exactly.",
        "examples/cubic.toml examples/cubic-result.json",
    )
    audit.add_argument("result", metavar="RESULT", help="t, lambda and mu in a JSON, .npz or .mat file")
    searching(audit)

    export = command(
        "export",
        "Hand a proof to a referee, a prover or a paper, or its set to a program.",
        "proofs/selkov --to archive -o selkov.zip",
        "DIR",
    )
    export.add_argument("--to", choices=EXPORTS, required=True, help="latex has the theorem and its written proof")
    export.add_argument("-o", "--output", metavar="PATH", required=True, help="the file to write")

    plot = command(
        "plot",
        "Draw a proof's set with some solutions, or a counterexample.",
        "proofs/fitzhugh-nagumo -o picture.png",
        "DIR",
    )
    plot.add_argument("-o", "--output", metavar="PICTURE", required=True, help="a .png, .svg or .pdf file")

    model = command(
        "import", "Turn an SBML model into a problem file.", "examples/enzyme.xml -o enzyme.toml", "MODEL.xml"
    )
    model.add_argument("-o", "--output", metavar="FILE", required=True, help="the problem file to write")

    for sub in (prove, bound, find, check, audit):
        sub.add_argument("--all", action="store_true", help="show every line and every formula in full")
        sub.add_argument("--explain", action="store_true", help="print the proof as a person would write it")
    sets = prove.add_mutually_exclusive_group()
    for home in (sets, audit):
        home.add_argument("--polytope", metavar="FILE", help="take A and b from a .csv, .npz, .mat, .ine or .ext file")
    sets.add_argument(
        "--ellipsoid",
        metavar="FILE",
        help="take (x - c)'P(x - c) <= rho, and K for u = -Kx, from a .csv, .npz or .mat file",
    )
    for sub in (prove, bound, find, audit):
        sub.add_argument("--scheduler", metavar="ADDRESS", help="share the work among the workers of a Dask cluster")
    return top

"""Runs one command, and turns its result or its error into output and an exit status."""

import io
import json
import os
import sys
import time
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..api import commands
from ..api.problem import Problem, import_sbml, load, replace_polytope, unwrap, wrap
from ..api.result import Result
from ..decide.settings import stopped
from ..errors import InputError
from ..faults import contained, recorded
from ..outcome import Outcome
from ..report import data, text
from ..report.wording import printable
from .arguments import parser
from .terminal import ProgressLine, wants_colour

EXIT = {"proved": 0, "refuted": 1, "error": 2, "unknown": 3, "invalid": 4}


class _File(NamedTuple):
    """The one file that a command wrote."""

    path: Path
    told: dict[str, Any]  # further keys for the JSON output


def main(argv: Sequence[str] | None = None) -> int:
    words, progress = list(sys.argv[1:] if argv is None else argv), ProgressLine()
    try:
        answer = _run(args := parser().parse_args(words), progress)
        if isinstance(answer, Outcome) and getattr(args, "explain", False):
            _explain(answer)
    except InputError as fault:
        answer = Outcome("error", str(fault))
    except KeyboardInterrupt:
        answer = Outcome("unknown", "interrupted")
    except ImportError as fault:  # numpy's advice on a failed import fills a page, and ends with the cause
        cause = str(fault).strip().splitlines()[-1:] or [""]
        answer = Outcome("error", f"a library could not be loaded, perhaps for want of memory: {cause[0]}")
    except MemoryError:
        answer = Outcome("error", "the memory ran out")
    except Exception as fault:  # Python's own exit status for this is 1, which would read as refuted
        if os.environ.get("CERTIFY_TRACEBACK"):
            raise
        hint = "This is a fault in certify. CERTIFY_TRACEBACK=1 shows where."
        answer = Outcome("error", f"internal error: {type(fault).__name__}: {fault}. {hint}")
    progress.clear()
    try:
        _print(answer, words)
    except Exception as fault:
        with suppress(OSError):
            os.write(2, f"error: cannot print the result: {fault}\n".encode(errors="replace"))
        return EXIT["error"]
    return EXIT[answer.verdict] if isinstance(answer, Outcome) else 0


def _print(answer: Outcome | _File, words: list[str]) -> None:
    as_json, failed = "--json" in words, isinstance(answer, Outcome) and answer.verdict == "error"
    stream = sys.stderr if failed and not as_json else sys.stdout
    if stream is None:  # it was closed, so only the exit status is wanted
        return
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
    if isinstance(answer, _File):
        sentences = printable(f"Wrote {answer.path}. {answer.told.get('note', '')}".strip())
        output = json.dumps({"written": str(answer.path)} | answer.told) if as_json else sentences
    elif as_json:
        output = json.dumps(data.render(answer))
    else:
        output = text.render(answer, wants_colour(stream), "--all" in words, expanded=words[:1] == ["check"])
        if explanation := answer.details.get("explanation"):
            output += "\n\n" + "\n".join(map(printable, explanation.splitlines()))
    try:
        print(output, file=stream, flush=True)
    except OSError as fault:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or Python would fail again as it exits
        if not isinstance(fault, BrokenPipeError):
            raise


def _run(args: Namespace, progress: ProgressLine) -> Outcome | _File:
    if args.command == "check":
        return commands.check(args.subject, problem=args.problem)._outcome
    from ..store import write

    output = None if args.output is None else Path(args.output)
    if output is not None and args.command in ("import", "export", "plot"):
        return _convert(args, output)
    if output is not None:
        write.require_room(output)
    result = _search(args, progress)
    outcome = result._outcome
    if output is not None:
        if outcome.theorem is not None:
            _save(result, output)
        outcome.details["written"] = None if outcome.theorem is None else str(output)
        outcome.notes.append(f"Wrote {output}." if outcome.theorem else f"Nothing was written to {output}.")
    return outcome


def _explain(outcome: Outcome) -> None:
    """The verdict stands, whatever becomes of its explanation."""
    outcome.details["explanation"] = None
    if outcome.theorem is None:
        outcome.notes.append("There is no proof to explain.")
        return
    with recorded() as faults, contained("the explanation"), suppress(KeyboardInterrupt):
        outcome.details["explanation"] = Result(outcome).explain()
    outcome.advice += faults


def _save(result: Result, output: Path) -> None:
    """If the folder fails after all, the error gives the verdict, and the proof goes to a temporary folder."""
    try:
        result.save(output)
    except InputError as fault:
        import tempfile

        message = f"{fault}. The verdict was {result.verdict}: {result.message}."
        with suppress(InputError, OSError):
            result.save(spare := tempfile.mkdtemp(prefix="certify-"))
            message += f" The proof is in {spare}."
        raise InputError(message) from None


def _convert(args: Namespace, output: Path) -> Outcome | _File:
    from ..store import layout, write

    subject, target = Path(args.subject).resolve(), output.resolve()
    if target == subject or (target.parent == subject and layout.belongs(target.name)):
        raise InputError(f"{output}: writing this would destroy the input")
    if args.command == "import":
        content = import_sbml(args.subject).to_toml().encode()
        if output.is_file() and output.stat().st_size and output.read_bytes() != content:
            raise InputError(f"{output}: this file exists, and may hold your edits. Remove it, or choose another name.")
        write.write_file(output, content)
        return _File(output, {})
    result = commands.check(args.subject)
    if result._outcome.theorem is None:
        return result._outcome
    if args.command == "export":
        return _File(output, result._export(args.to, output))
    result.plot(output)
    return _File(output, {})


def _read(args: Namespace) -> tuple[Problem, dict[str, str]]:
    """With what to say of how a set's file was read, by its JSON key."""
    problem, takes_gain = load(args.subject), args.command == "prove" and not args.some_input
    if getattr(args, "ellipsoid", None) is not None:
        from ..read.ellipsoid import with_ellipsoid

        statement, note = with_ellipsoid(unwrap(problem), Path(args.ellipsoid), takes_gain)
        return wrap(statement), {"ellipsoid_read": note}
    if getattr(args, "polytope", None):
        from ..read.polytope import with_gain

        statement, note = replace_polytope(unwrap(problem), Path(args.polytope))
        statement, more = with_gain(statement, Path(args.polytope), takes_gain)
        return wrap(statement), {"polytope_read": f"{note} {more}".strip()}
    return problem, {}


def _search(args: Namespace, progress: ProgressLine) -> Result:
    from ..decide.watchdog import Overrun, within

    deadline = commands.deadline_of(args.timeout)
    try:
        problem, notes = within(deadline, lambda: _read(args))
    except Overrun as cause:
        return Result(stopped(None, cause, "while reading the problem"))
    options: dict[str, Any] = {"progress": progress, "jobs": args.jobs}
    with ExitStack() as stack:
        if getattr(args, "scheduler", None):
            from ..decide.team import cluster

            options["executor"] = stack.enter_context(cluster(args.scheduler, args.timeout))
        options["timeout"] = max(deadline - time.monotonic(), sys.float_info.min)
        if args.command == "prove":
            options |= {"repair": args.repair, "some_input": args.some_input}
            result = commands.prove(problem, method=args.method, **options)
        elif args.command == "find":
            result = commands.find(problem, method=args.method, curved=args.curved, **options)
        elif args.command == "bound":
            result = commands.bound(problem, tol=args.tol, method=args.method, **options)
        else:
            result = commands.audit(problem, args.result, **options)
    result._outcome.notes[:0] = notes.values()
    result._outcome.details |= notes
    return result

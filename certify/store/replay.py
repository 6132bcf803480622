"""Reads a proof folder and replays it. Only the folder's own regular files are opened."""

import os
import stat
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..kernel.claim import Claim, Invariance, read_claim, read_version
from ..kernel.formula import Formula
from ..kernel.hybrid import Hybrid, read_hybrid
from ..kernel.intervals import Box
from ..kernel.rejection import MAX_PRECISION, Rejected, Unchecked, afford, require
from ..kernel.syntax import parse_json, rational
from ..outcome import Outcome, conclude
from ..read import statement as reader
from ..read.hybrid import with_own_sets
from ..read.limits import MAX_FILE_BYTES
from ..read.statement import Statement
from ..read.text import decode
from ..sliding import JUMPING_FEEDBACK, has_jumping_feedback
from ..verdicts import is_global, is_reversed
from .layout import PROBLEM, is_emptiness_file, is_proof_file

MAX_PROOF_BYTES = 200_000_000  # of all the files together
_ANOTHER_CLAIM = "claim.json is not the claim of the given problem"
_ONE_IS_HYBRID = "one has modes or jumps, and the other has none"
_UNCONFINED = "claim.json: this is about the whole space, which reaches outside the given problem's [region]"
_UNSETTLED = "the given problem leaves something open, and a counterexample to one choice does not settle it"


def replay(folder: Path, expected: Statement | None = None) -> Outcome:
    """The verdict is proved, refuted or invalid; or unknown, if the proof is past this checker's means."""
    try:
        listed = sorted(os.listdir(folder))
    except OSError as fault:
        raise InputError(f"{folder}: cannot open this as a proof folder: {fault.strerror}") from None
    try:
        require("claim.json" in listed, "claim.json", "the file is missing, so this is not a proof folder")
        files, room = dict[str, Any](), MAX_PROOF_BYTES

        def load(name: str) -> None:
            nonlocal room
            data = _read(folder / name, room, MAX_PROOF_BYTES)
            room -= len(data)
            files[name.removesuffix(".json")] = parse_json(_utf8(data, name), name)

        load("claim.json")
        is_hybrid = isinstance(files["claim"], dict) and files["claim"].get("kind") == "hybrid"
        claim = read_hybrid(files["claim"]) if is_hybrid else read_claim(files["claim"])
        for name in listed:
            if name != "claim.json" and is_proof_file(name, read_version(files["claim"]), is_hybrid):
                load(name)
        for name in [name for name in listed if is_emptiness_file(name, is_hybrid)]:
            with suppress(Rejected, InputError):
                load(name)
        if isinstance(claim, Hybrid):
            return _of_hybrid(_stated(folder, 2), claim, files, expected)
        stated = _stated(folder, claim.format)
        require(not stated.hybrid, f"{PROBLEM} and claim.json disagree", _ONE_IS_HYBRID)
        require(not (expected and expected.hybrid), _ANOTHER_CLAIM, _ONE_IS_HYBRID)
        has_inputs = isinstance(claim, Invariance) and bool(claim.inputs)
        stated = reader.with_inputs(stated) if has_inputs else stated
        stored = _same(stated, claim, f"{PROBLEM} and claim.json disagree")
        if stated.open_inputs and not has_inputs:
            raise Rejected(f"{PROBLEM}: an input has no feedback")
        asked, fills = (stated, []) if expected is None else _filled(stated, expected)
        asked = reader.with_inputs(asked) if has_inputs else asked
        outcome = conclude(stored if expected is None else _same(asked, claim, _ANOTHER_CLAIM), files)
        _require_points_within(asked.implied, outcome)
        if outcome.verdict == "refuted" and expected is not None and _is_open(expected, claim):
            raise Rejected(_UNSETTLED)
        if expected is not None and expected.region and is_global(claim):
            raise Rejected(_UNCONFINED)
        return _filling(outcome, fills, expected) if fills and expected else outcome
    except Unchecked as fault:
        advice = "An archive's check.py has no such limit."
        return Outcome("unknown", f"not checked: {fault}", advice=[advice])
    except Rejected as fault:
        return Outcome("invalid", str(fault))


def _of_hybrid(stated: Statement, claim: Hybrid, files: dict[str, Any], expected: Statement | None) -> Outcome:
    _require_same_modes(stated, claim, f"{PROBLEM} and claim.json disagree")
    require(not stated.open_inputs, PROBLEM, "an input has no feedback")
    if expected is None:
        return conclude(stated, files)
    _require_same_names(expected, claim, _ANOTHER_CLAIM)
    left = expected.open_modes
    sets = {name: mode.document.get("sets", {}) for name, mode in zip(claim.names, stated.modes, strict=True)}
    document = with_own_sets(expected.document, {name: {"invariant": []} | sets[name] for name in left})
    if laws := _laws(stated, expected):
        document["feedback"] = document.get("feedback", {}) | laws
    fills = ["sets" if len(left) > 1 else "set"] * bool(left) + ["feedback"] * bool(laws)
    try:
        asked = reader.from_document(document) if fills else expected
    except InputError as fault:
        raise Rejected(f"{_ANOTHER_CLAIM}: {fault}") from None
    _require_same_modes(asked, claim, _ANOTHER_CLAIM)
    require(not asked.open_inputs, _ANOTHER_CLAIM, "an input has no feedback")
    outcome = conclude(asked, files)
    if outcome.verdict == "refuted" and fills:
        raise Rejected(_UNSETTLED)
    return _filling(outcome, fills, expected) if fills else outcome


def _require_same_names(stated: Statement, claim: Hybrid, complaint: str) -> Hybrid:
    if stated.hybrid is None:
        raise Rejected(f"{complaint}: {_ONE_IS_HYBRID}")
    require(stated.hybrid.names == claim.names, complaint, "they differ in their modes, or in the order of them")
    return stated.hybrid


def _require_same_modes(stated: Statement, claim: Hybrid, complaint: str) -> None:
    own = _require_same_names(stated, claim, complaint)
    for name, ours, theirs in zip(claim.names, own.modes, claim.modes, strict=True):
        _require_same(ours, theirs, complaint + f", in mode {name}" * ("modes" in stated.document))
    require(own.jumps == claim.jumps, complaint, "they differ in their jumps")


def _laws(stated: Statement, expected: Statement) -> dict[str, str]:
    """The feedback that the proof's problem has for the inputs that the expected one leaves open."""
    return {name: text for name, text in stated.document.get("feedback", {}).items() if name in expected.open_inputs}


def _is_open(problem: Statement, claim: Claim) -> bool:
    """Whether the proof's claim is only one way to complete the problem."""
    has_no_set = isinstance(problem.claim, Invariance) and not problem.claim.rows
    chosen = [claim.variables[v] for v in claim.inputs] if isinstance(claim, Invariance) else []
    return problem.open_inputs != chosen or (has_no_set and not is_global(claim))


def _filled(stated: Statement, expected: Statement) -> tuple[Statement, list[str]]:
    """The expected problem with what the proof's problem fills in, and what that is."""
    document, own, fills = dict(expected.document), stated.document, []
    if isinstance(expected.claim, Invariance) and isinstance(stated.claim, Invariance):
        if not (expected.claim.rows or is_global(stated.claim)):  # with no rows, the proof's set is the whole space
            rows = {key: texts for key, texts in own.get("sets", {}).items() if key in ("polytope", "invariant")}
            document["sets"], fills = document.get("sets", {}) | rows, ["set"]
            others = expected.claim.initial or expected.claim.unsafe or expected.claim.target
            if expected.claim.periodic_orbit and not others and is_reversed(stated) and not is_reversed(expected):
                document["time"], fills = "reversed", [*fills, "direction of time"]
        if laws := _laws(stated, expected):
            document["feedback"], fills = document.get("feedback", {}) | laws, [*fills, "feedback"]
    try:
        version = stated.claim.format
        filled = reader.from_document(document, version) if fills else reader.restated(expected, version)
    except InputError as fault:
        raise Rejected(f"{_ANOTHER_CLAIM}: {fault}") from None
    return filled, fills


def _filling(outcome: Outcome, fills: list[str], expected: Statement) -> Outcome:
    if "feedback" in fills and outcome.statement and has_jumping_feedback(outcome.statement, expected):
        return Outcome("unknown", JUMPING_FEEDBACK, advice=["Use a continuous law, such as a steep saturated one."])
    confined = fills[0] in ("set", "sets") and bool(expected.region)
    if confined and outcome.statement and isinstance(outcome.statement.claim, Invariance):
        from ..decide import extent, modes

        claim, region = outcome.statement.claim, expected.region
        if (
            name := modes.outside(outcome, region, expected.open_modes)
            if outcome.parts
            else extent.outside(claim, region)
        ):
            raise Rejected(f"claim.json: the set reaches outside the given problem's [region], in {name}")
    outcome.message += f"; this fills in the {' and the '.join(fills)} that the given problem leaves open"
    outcome.message += ", within its [region]" * confined
    if "set" in fills and is_global(expected.claim):
        outcome.message += ", and says nothing of solutions that start outside that set"
    outcome.details["fills"] = fills
    return outcome


def _read(path: Path, room: int, most: int) -> bytes:
    try:
        require(stat.S_ISREG(path.lstat().st_mode), path.name, "this is a link or a device, not a regular file")
        afford(most - room + path.lstat().st_size, most, f"{path.name}: the number of bytes")
        return path.read_bytes()
    except FileNotFoundError:
        raise Rejected(f"{path.name}: the file is missing") from None
    except OSError as fault:
        raise InputError(f"{path}: cannot read it: {fault.strerror}") from None


def _utf8(data: bytes, name: str) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeError:
        raise Rejected(f"{name}: the file is not UTF-8") from None


def _stated(folder: Path, version: int) -> Statement:
    data = _read(folder / PROBLEM, MAX_FILE_BYTES, MAX_FILE_BYTES)
    try:
        return reader.from_stored(decode(data, "the file"), version)
    except InputError as fault:
        raise Rejected(f"{PROBLEM}: {fault}") from None


def _same(stated: Statement, claim: Claim, complaint: str) -> Statement:
    """The statement, about exactly this claim.

    A stored claim need not assume that the ends of each interval are in order. It then says more than the problem does.
    """
    count, own = len(stated.implied), stated.claim
    if count and own != claim:
        if isinstance(own, Invariance):
            stated = stated._replace(claim=own._replace(assume=own.assume[:-count]), implied=())
        else:
            stated = stated._replace(claim=own._replace(constraints=own.constraints[:-count]), implied=())
    _require_same(stated.claim, claim, complaint)
    return stated


def _require_points_within(implied: Formula, outcome: Outcome) -> None:
    """Where the ends of an interval are out of order, a point is in no interval, and shows nothing."""
    theorem = outcome.theorem
    if not implied or theorem is None:
        return
    calls = theorem.claim.calls
    for name in sorted(outcome.files.keys() & {"counterexample", "upper"}):
        file = outcome.files[name]
        ends = [[rational(text, name) for text in file[key]] for key in ("point", "to") if key in file]
        sides = [(min(pair), max(pair)) for pair in zip(*ends, strict=True)]  # a leak is somewhere between the two
        is_within = Box(calls, sides, MAX_PRECISION, name).holds(implied)
        require(is_within, f"{name}.json", "at this point, an interval's lower end is above its upper end")


def _require_same(stated: Claim, claim: Claim, complaint: str) -> None:
    if type(stated) is not type(claim):
        raise Rejected(f"{complaint}: one is about a polytope, and the other about a minimum")
    words = {"field": "dynamics", "rows": "polytope", "discrete": "time", "objective": "minimize"}
    for key, ours, theirs in zip(claim._fields, stated, claim, strict=True):
        if ours != theirs:
            raise Rejected(f"{complaint}: they differ in {words.get(key, key)}")

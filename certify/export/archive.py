"""A proof as a zip that a referee can check with Python alone. The same proof always gives the same bytes."""

import hashlib
import io
import zipfile
from pathlib import Path

from ..outcome import Outcome
from ..report.wording import expanded_lines, figures, printable
from ..store.layout import texts
from .naming import notes

_GUIDE = """\
To check it, run this in the unpacked folder, with Python 3.9 or later and no other software:

    python3 check.py

It prints the claim as it reads it from claim.json. Compare that with the paper. The exit status is
0 if the claim is proved, 1 if it is refuted, 3 if it could not be checked, and 4 if the files
establish neither.

Files
    claim.json      the exact claim
    other .json     a certificate for each obligation, or a counterexample
    problem.toml    the claim as its author wrote it; check.py does not read it
    format.md       the specification: what the files mean, and why they are enough
    check.py        a checker of that specification, which shares no code with the prover
    SHA256SUMS      checksums, for `sha256sum -c SHA256SUMS`; they detect damage, and prove nothing
"""


def render(outcome: Outcome) -> bytes:
    here = Path(__file__).parent
    specification = here / "format.md" if (here / "format.md").exists() else here.parent.parent / "docs" / "format.md"
    members = texts(outcome) | {
        "README.txt": _readme(outcome),
        "check.py": (here / "check.py").read_text("utf-8"),  # read as text, so that line ends are LF on any system
        "format.md": specification.read_text("utf-8"),
    }
    contents = {name: members[name].encode() for name in sorted(members)}
    sums = "".join([f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in contents.items()])
    return _zipped(contents | {"SHA256SUMS": sums.encode()})


def _readme(outcome: Outcome) -> str:
    assert outcome.theorem is not None and outcome.statement is not None
    blocks = [
        notes(outcome),
        ["Claim", *[f"    {line}" for line in expanded_lines(outcome.statement)]],
        [f"Verdict: {outcome.verdict}", *[f"    {line}" for line in (printable(outcome.message), *figures(outcome))]],
        ["The claim's hash (SHA-256)", f"    {outcome.theorem.digest}"],
        [_GUIDE],
    ]
    return "\n\n".join(["\n".join(block) for block in blocks if block])


def _zipped(contents: dict[str, bytes]) -> bytes:
    """Not compressed, since the output of deflate differs between libraries."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in contents.items():
            entry = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
            entry.create_system, entry.external_attr = 3, 0o100644 << 16  # a plain Unix file, whatever the platform
            archive.writestr(entry, data, zipfile.ZIP_STORED)
    return buffer.getvalue()

"""The benchmark's problems: the files in problems/, and chains of any length."""

import itertools
import random
from pathlib import Path

import certify

FOLDER = Path(__file__).parent / "problems"


def chain(size, seed=1):
    """Nearest-neighbour cubic coupling in a box cut by four dense rows. The damping outweighs the coupling."""
    rng, names = random.Random(seed), [f"x{i}" for i in range(1, size + 1)]
    dynamics = {}
    for i, x in enumerate(names):
        near = names[max(i - 1, 0) : i + 2]
        monomials = [m for d in (1, 2, 3) for m in itertools.combinations_with_replacement(near, d)]
        dynamics[x] = f"-10*{x} + " + " + ".join(f"({rng.randint(-9, 9)}/10)*{'*'.join(m)}" for m in monomials)
    rows = [f"{sign}{x} <= 1" for x in names for sign in ("", "-")]
    for even, odd in itertools.product("+-", repeat=2):
        rows.append(" ".join(f"{(even, odd)[i % 2]} {x}" for i, x in enumerate(names)) + f" <= {size}/4")
    return certify.Problem(dynamics, rows)


def load(name):
    """A path, a name in problems/, or chain:SIZE."""
    if name.startswith("chain:"):
        return chain(int(name.removeprefix("chain:")))
    return certify.load(name if name.endswith(".toml") else FOLDER / f"{name}.toml")


def group(name):
    paths = sorted(
        (FOLDER / name).glob("*.toml"), key=lambda path: (path.stem.split("-")[0], len(path.stem), path.stem)
    )
    return [f"{name}/{path.stem}" for path in paths]

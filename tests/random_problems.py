"""Seeded small problems whose margins are zero, or just either side of it.

A problem is the keyword arguments of certify.Problem, with formulas that are also valid Python.
"""

import itertools
import random
import re
from fractions import Fraction

NUDGES = ["0", "0", "0", "1/1000", "-1/1000", "1/10**12", "-1/10**12"]


def polynomial(rng, names, degree, terms=3):
    monomials = ["*".join(rng.choices(names, k=rng.randint(0, degree))) or "1" for _ in range(terms)]
    return "(" + " + ".join(f"({rng.randint(-4, 4)}/{rng.randint(1, 3)})*{m}" for m in monomials) + ")"


def value(text, point):
    return eval(re.sub(r"(?<![\w])(?<!\*\*)\d+", r"F(\g<0>)", text), {"F": Fraction}, point)


def linear(normal, names):
    return " + ".join(f"({a})*{x}" for a, x in zip(normal, names, strict=True))


def non_negative(rng, names):
    """Non-negative on [-1, 1]^n, and usually zero somewhere in it."""
    if not names:
        return "0"

    def term():
        x, y = rng.choice(names), rng.choice(names)
        return rng.choice(
            [
                f"({x} - ({rng.randint(-3, 3)}/{rng.choice([3, 4, 7])}))**2",
                f"({rng.randint(2, 5)}*{x}**2 - 1)**2",
                f"({x} - ({rng.randint(-2, 2)}/2)*{y})**2",
                f"(1 - {x})*(1 + {y})",
                f"(1 + {x})",
                f"{polynomial(rng, names, 1, 2)}**2",
            ]
        )

    return "(" + " + ".join(f"{rng.randint(1, 3)}*{term()}" for _ in range(rng.randint(1, 2))) + ")"


def planted(rng, size=None):
    """A sheared box, perhaps with sides missing or flattened, and a field that is tangent to it."""
    names = ["x", "y", "z"][: size or rng.choice([1, 2, 2, 3, 3])]
    shear = rng.choice([0, 0, 1, -2]) if len(names) > 1 else 0
    forms = [f"(x + ({shear})*y)" if shear else "x", *names[1:]]
    speeds = []
    for i, u in enumerate(forms):
        nudge = rng.choice(NUDGES) if rng.random() < 0.6 else "0"
        inward = f"{non_negative(rng, forms[:i] + forms[i + 1 :])} + ({nudge})"
        speeds.append(f"((1 - {u}**2)*{polynomial(rng, names, 1, 2)} - {u}*({inward}))")
    if shear:
        speeds[0] = f"({speeds[0]} - ({shear})*{speeds[1]})"
    rows = [row for u in forms for row in (f"{u} <= 1", f"-{u} <= 1")]
    style = rng.random()
    if style < 0.25:
        rows = rng.sample(rows, rng.randint(1, len(rows) - 1))
    elif style < 0.35:
        rows.append(f"-{forms[0]} <= -1")
    elif style < 0.5:
        scale = rng.choice(["10**20", "1/10**20", "3"])
        rows.append(f"({scale})*({' + '.join(forms)}) <= ({scale})*{len(forms) + rng.randint(0, 1)}")
    return {"dynamics": dict(zip(names, speeds, strict=True)), "polytope": rows}


def damped(rng):
    """A random field in a random polytope, damped exactly as much as a grid of boundary points asks for."""
    names = ["x", "y", "z"][: rng.choice([2, 2, 3])]
    normals = [[sign * (i == j) for j in range(len(names))] for i in range(len(names)) for sign in (1, -1)]
    rows = [(normal, 1) for normal in normals]
    for _ in range(rng.randint(0, 3)):
        normal = [rng.randint(-2, 2) for _ in names]
        rows += [(normal, Fraction(rng.randint(2, 5), 2))] * any(normal)
    field, needed = [polynomial(rng, names, rng.choice([2, 3])) for _ in names], Fraction(0)
    for point in itertools.product([Fraction(k, 2) for k in range(-2, 3)], repeat=len(names)):
        gaps = [b - sum(a * x for a, x in zip(normal, point, strict=True)) for normal, b in rows]
        if min(gaps) == 0:
            speed = [value(f, dict(zip(names, point, strict=True))) for f in field]
            for (normal, b), gap in zip(rows, gaps, strict=True):
                if gap == 0:
                    needed = max(needed, sum(a * s for a, s in zip(normal, speed, strict=True)) / b)
    damping = f"({needed} + ({rng.choice([*NUDGES, '1/4', '1'])}))"
    dynamics = {x: f"{f} - {damping}*{x}" for x, f in zip(names, field, strict=True)}
    return {"dynamics": dynamics, "polytope": [f"{linear(normal, names)} <= {b}" for normal, b in rows]}


def uncertain(rng):
    problem = planted(rng, rng.choice([1, 2]))
    effect = rng.choice(["x*(w**2 - 1)", "x*w*(w - 1)", "-x*(w - 1/3)**2", "(1 - x**2)*w", "w/1000", "x*(w**3 - 1)"])
    problem["dynamics"]["x"] += f" + {effect}"
    return problem | {"parameters": {"w": (rng.choice(["0", "-1"]), f"1 + ({rng.choice(NUDGES)})")}}


def rational(rng):
    problem = planted(rng, 2)
    for x, f in problem["dynamics"].items():
        bottom = rng.choice(["1 + x**2", "4 + y", "y - 4", "2 + x*y", f"1 + y + ({rng.choice(NUDGES)})", "1 + y**4"])
        problem["dynamics"][x] = f"{'-' * (bottom == 'y - 4')}({f})/({bottom})"
    return problem | {"denominators": [f.rsplit("/(", 1)[1][:-1] for f in problem["dynamics"].values()]}


def discrete(rng):
    names = ["x", "y"][: rng.choice([1, 2, 2])]

    def image():
        x, y = rng.choice(names), rng.choice(names)
        shapes = [f"1 - 2*{x}**2", f"4*{x}**3 - 3*{x}", f"{x}*{y}", f"({x} + {y}**2)/2", f"2*{x}/(1 + {x}**2)"]
        shapes += [f"1 - {non_negative(rng, names)}/40", f"{polynomial(rng, names, 2)}/4"]
        return f"({rng.choice(shapes)})*(1 + ({rng.choice(NUDGES)}))"

    rows = [row for x in names for row in (f"{x} <= 1", f"-{x} <= 1")]
    domain = {"domain": [f"x <= {rng.choice(['1', '1/2', '2'])}"]} if rng.random() < 0.2 else {}
    return {"dynamics": {x: image() for x in names}, "polytope": rows, "time": "discrete", **domain}


def safety(rng):
    names = ["x", "y", "z"][: rng.choice([2, 2, 3])]
    rows = [row for x in names for row in (f"{x} <= 1", f"-{x} <= 1")] + ["3*x + 4*y <= 5"] * rng.randint(0, 1)

    def nudge():
        return f"({rng.choice(NUDGES)})"

    def ball(centre, radius):
        squares = " + ".join(f"({x} - ({centre if x == 'x' else 0}))**2" for x in names)
        return f"{squares} {rng.choice(['<=', '<'])} ({radius})**2 + {nudge()}"

    def start():
        point = " and ".join(f"{x} == {rng.randint(-2, 1)}/2" for x in names)
        quartic = " + ".join(f"{x}**4" for x in names) + f" <= {rng.choice(['1', '1/2'])} + {nudge()}"
        tilted = " + ".join(f"{x}**2" for x in names) + f" + x*y <= 3/4 + {nudge()}"
        return rng.choice([ball(0, 1), ball("1/2", "1/2"), ball("-1/3", "1/5"), point, quartic, tilted])

    def danger():
        sign, squares = rng.choice([">=", ">"]), " + ".join(f"{x}**2" for x in names)
        shapes = [ball(2, 1), ball(-3, "1/2"), f"x {sign} 1 + {nudge()}", f"x*y {sign} 1 + {nudge()}"]
        return rng.choice([*shapes, f"{squares} {sign} {len(names)} + {nudge()}", f"y {sign} 1 + x**2 + {nudge()}"])

    sets = {
        key: [" or ".join(f"({make()})" for _ in range(rng.randint(1, 2)))]
        for key, make in (("initial", start), ("unsafe", danger))
        if rng.random() < 0.7
    }
    return {"dynamics": {x: f"-{x}" for x in names}, "polytope": rows, **sets}


def confined(rng):
    problem = planted(rng, 2) if rng.random() < 0.5 else damped(rng)
    shapes = ["x <= 1", "y >= 0", "x + y < 1", "x**2 + y**2 <= 3/2", "x <= 0 or y <= 0", "y >= x**2 - 1", "-x <= 1/2"]
    return problem | {"domain": rng.sample(shapes, rng.randint(1, 2))}


def oscillating(rng):
    """FitzHugh-Nagumo in a trapping rectangle, on either side of its Hopf bifurcations."""
    dynamics = {"x": f"x - x**3/3 - y + {rng.randint(0, 16)}/8", "y": f"(x + 7/10 - 4*y/5)/{rng.randint(1, 14)}"}
    rows = ["x <= 4", "-x <= 4", "y <= 6", "-y <= 5"]
    return {"dynamics": dynamics, "polytope": rows, "periodic_orbit": True}


def bounded_below(rng):
    names = ["x", "y", "z"][: rng.choice([1, 2, 2, 3])]
    shapes = [f"{linear([rng.randint(-2, 2) for _ in names], names)} <= {rng.randint(-1, 2)}/2", "x**2 >= 1/4"]
    shapes += [" + ".join(f"{x}**2" for x in names) + " <= 1", f"{' + '.join(names)} == 1/2"]
    constraints = rng.sample(shapes, rng.randint(0, 2))
    if rng.random() < 0.5:
        objective, least = non_negative(rng, names), 0
    else:
        objective = polynomial(rng, names, 3, 4)
        grid = itertools.product([Fraction(k, 2) for k in range(-2, 3)], repeat=len(names))
        points = [dict(zip(names, point, strict=True)) for point in grid]
        least = min([value(objective, p) for p in points if all(value(c, p) for c in constraints)], default=0)
    region = dict.fromkeys(names, (-1, 1))
    at_least = f"{least} + ({rng.choice(NUDGES)})"
    return {"minimize": objective, "region": region, "subject_to": constraints, "at_least": at_least}


KINDS = [planted, damped, uncertain, rational, discrete, planted, safety, confined, bounded_below, damped, oscillating]


def problem(seed):
    kind = KINDS[seed % len(KINDS)]
    return kind.__name__, kind(random.Random(seed))

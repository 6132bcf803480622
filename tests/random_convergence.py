"""Seeded small claims of convergence. Many are false, and differ from a true one by a nudge.

Each formula is also Python, and each row is one comparison. The key `point` is for simulation alone:
it has a formula for each constant that `equilibrium` declares.
"""

import itertools
import random

NUDGES = ["0"] * 5 + ["1/10", "-1/10", "1/100", "-1/100", "1/1000", "-1/1000"]


def nudge(rng):
    return f"({rng.choice(NUDGES)})"


def rate(rng):
    return f"({rng.choice(['1', '1', '2', '3', '1/2'])})"


def origin(states):
    return [f"{x} == 0" for x in states]


def orthant(rng, states, share_open):
    is_open = rng.random() < share_open
    return [f"{x} {'>' if is_open != (rng.random() < 0.1) else '>='} 0" for x in states]


def rates(rng, names, problem):
    """The names become positive constants, or numbers."""
    if rng.random() < 0.5:
        assume = [f"{k} {'>=' if rng.random() < 0.05 else '>'} 0" for k in names]
        return problem | {"constants": list(names), "assume": assume + problem.get("assume", [])}
    return problem | {"parameters": {k: rate(rng) for k in names} | problem.get("parameters", {})}


def around(rng, states):
    """The whole space, a ball or a box."""
    ball = " + ".join(f"{x}**2" for x in states) + f" {rng.choice(['<=', '<'])} {rng.choice(['1', '4', '1/4'])}"
    box = [row for x in states for row in (f"{x} <= 1", f"{x} >= -1")]
    return rng.choice([{}] * 5 + [{"invariant": [ball]}, {"invariant": box}])


def hinted(rng, *functions):
    return {"lyapunov": rng.choice(functions)} if rng.random() < 0.5 else {}


def line(rng):
    pull = rng.choice(["x", "x**3", "x + x**3", "x/(1 + x**2)", "x*(x - 1)**2", "x**3 - x", "x - x**3", "tanh(x)"])
    problem = {"dynamics": {"x": f"-a*({pull}) + {nudge(rng)}*{rng.choice(['1', 'x', 'x**2', 'x**3'])}"}}
    problem["attracted_to"] = rng.choice([["x == 0"], ["x == 0"], "equilibrium", [f"x**2 <= 1 + {nudge(rng)}"]])
    return rates(rng, "a", problem | around(rng, "x") | hinted(rng, "x**2", "log(1 + x**2)", "x**2/(1 + x**2)", "-x"))


def oscillator(rng):
    spring, energy = rng.choice(
        [
            ("x", "x**2"),
            ("x", "x**2"),
            ("x**3", "x**4/2"),
            ("x + x**3", "x**2 + x**4/2"),
            ("x**3 - x", "x**4/2 - x**2"),
            ("x/(1 + x**2)", "log(1 + x**2)"),
            ("sin(x)", "-2*cos(x)"),
        ]
    )
    drag = rng.choice(["1", "1", "1", "y**2", "x**2", "1 + x**2", "0", "1 - x**2", "(x**2 + y**2 - 1)**2", "1 + w"])
    problem = {"dynamics": {"x": "y", "y": f"-a*({spring}) - b*({drag} + {nudge(rng)})*y"}}
    problem["attracted_to"] = rng.choice([origin("xy")] * 3 + ["equilibrium", ["y == 0"]])
    if "w" in drag:
        problem |= {"parameters": {"w": [rng.choice(["-1", "-1/2", "0"]), "1"]}, "attracted_to": origin("xy")}
    if rng.random() < 0.15:
        problem["invariant"] = [f"a*({energy}) + y**2 <= 1"]
    return rates(rng, "ab", problem | hinted(rng, f"a*({energy}) + y**2", f"a*({energy}) + y**2", "x**2 + y**2"))


def lotka_volterra(rng):
    """It has an equilibrium at (1, …, 1)."""
    states = "xyz"[: rng.choice([1, 2, 2, 2, 3])]
    dynamics = {x: f"-({rng.choice(['a', 'a', '1', '2', '0'])} + {nudge(rng)})*({x} - 1)" for x in states}
    for x, y in itertools.pairwise(states):
        p, q = rng.choice([("-1", "1"), ("-1", "1"), ("-2", "1"), ("-1", "-1"), ("1", "1"), ("-1/2", "-1/2")])
        dynamics[x] += f" + ({p})*({y} - 1)"
        dynamics[y] += f" + ({q})*({x} - 1)"
    problem = {"dynamics": {x: f"{x}*({f})" for x, f in dynamics.items()}, "invariant": orthant(rng, states, 0.8)}
    problem["attracted_to"] = rng.choice([[f"{x} == 1" for x in states]] * 4 + ["equilibrium"])
    return rates(rng, "a", problem | hinted(rng, " + ".join(f"{x} - log({x})" for x in states)))


def epidemic(rng):
    """R0 is r, and each kind of target is claimed on both sides of the threshold."""
    hosts = {"S": "m - r*(m + g)*S*I - m*S", "I": "r*(m + g)*S*I - (m + g)*I"}
    latent = {"S": "m - 2*r*g*S*I - m*S", "E": "2*r*g*S*I - 2*m*E", "I": "m*E - g*I"}
    dynamics, free, endemic = rng.choice(
        [
            (hosts, {"S": "1", "I": "0"}, {"S": "1/r", "I": "m*(1 - 1/r)/(m + g)"}),
            (latent, {"S": "1", "E": "0", "I": "0"}, {"S": "1/r", "E": "(1 - 1/r)/2", "I": "m*(1 - 1/r)/(2*g)"}),
            ({"I": "g*r*I*(1 - I) - g*I"}, {"I": "0"}, {"I": "1 - 1/r"}),
        ]
    )
    is_endemic, one = rng.random() < 0.5, f"1 + {nudge(rng)}"
    problem = {"dynamics": dynamics, "invariant": orthant(rng, dynamics, 0.85 if is_endemic else 0.2)}
    problem["attracted_to"] = [f"{x} == {value}" for x, value in (endemic if is_endemic else free).items()]
    if rng.random() < 0.2:
        problem["invariant"].append(" + ".join(dynamics) + " <= 1")
    problem = rates(rng, "mg", problem)
    if "constants" not in problem:
        problem["parameters"]["r"] = rng.choice([one, one, "2", "2" if is_endemic else "1/2"])
        return problem
    problem["constants"].append("r")
    problem["assume"] += ["r > 0", f"r {rng.choice(['>', '>', '>='] if is_endemic else ['<', '<='])} {one}"]
    if is_endemic and rng.random() < 0.6:
        problem |= {"equilibrium": {x: f"{x}e" for x in dynamics}, "attracted_to": "equilibrium"}
        problem["point"] = {f"{x}e": value for x, value in rng.choice([endemic, free]).items()}
        order = ">" if problem["point"]["Ie"] != "0" else ">="
        problem["assume"] += [f"{x}e {order} 0" for x in dynamics]
        problem |= hinted(rng, " + ".join(f"{x} - {x}e*log({x})" for x in dynamics))
    return problem


def ultimate(rng):
    """Bounds on a limsup that are tight, until they are nudged."""
    dynamics, total, level = rng.choice(
        [
            ({"x": "a*u - b*x"}, "x", "a/b"),
            ({"x": "x*(a*u - b*x)"}, "x", "a/b"),
            ({"x": "a*u - b*x - x*y", "y": "x*y - b*y"}, "x + y", "a/b"),
            ({"x": "a*u - b*x - x*y", "y": "x*y - (b + 1)*y"}, rng.choice(["x", "x + y"]), "a/b"),
            ({"x": "a*u/(1 + y**2) - b*x", "y": "x - y"}, rng.choice("xy"), "a/b"),
            ({"x": "u - a*x", "y": "x - b*y", "z": "y - z"}, rng.choice("yz"), "1/(a*b)"),
            ({"x": "x*(u - x - y)", "y": "y*(a*x - b)"}, "x", "1"),
            ({"x": "u - a*x + y", "y": "x - b*y"}, "x + y", "10"),
        ]
    )
    problem = {"dynamics": dynamics, "invariant": orthant(rng, dynamics, 0.3)}
    problem["parameters"] = {"u": rng.choice(["1", "1", ["0", "1"], ["1/2", f"1 + {nudge(rng)}"]])}
    problem["attracted_to"] = [f"{total} {rng.choice(['<='] * 5 + ['>='])} {level}*(1 + {nudge(rng)})"]
    return rates(rng, "ab", problem)


def monomial(rng, states, degree):
    return "*".join(rng.choice(states) for _ in range(degree))


def field(rng):
    """Damping, terms that keep the sum of squares, and perhaps a term that spoils it."""
    states = "xyz"[: rng.choice([2, 2, 3])]
    dynamics = {x: f"-{rng.choice(['a', '1', '1', '1', '0'])}*{x}**{rng.choice([1, 1, 3])}" for x in states}
    for _ in range(rng.randint(1, 2)):
        (x, y), turn = rng.sample(states, 2), rng.choice(["1", "2", rng.choice(states)])
        dynamics[x] += f" + {turn}*{y}"
        dynamics[y] += f" - {rng.choice([1, 1, 2])}*{turn}*{x}"
    size = rng.choice([nudge(rng), nudge(rng), "1", "-1", "w"])
    dynamics[rng.choice(states)] += f" + {size}*{monomial(rng, states, rng.randint(1, 3))}"
    squares = " + ".join(f"{x}**2" for x in states)
    problem = {"dynamics": dynamics, "attracted_to": rng.choice([origin(states)] * 3 + [[f"{squares} <= 1"]])}
    if size == "w":
        problem["parameters"] = {"w": ["-1", rng.choice(["0", "1/2", "1"])]}
    return rates(rng, "a", problem | around(rng, states) | hinted(rng, squares, f"{squares} + x**2"))


def maps(rng):
    dynamics = rng.choice(
        [
            {"x": "k*x"},
            {"x": "-k*x/(1 + x**2)"},
            {"x": "k*x**2"},
            {"x": "k*y", "y": "x"},
            {"x": "k*y/(1 + x**2)", "y": "x/2"},
            {"x": "k*(3*x + 4*y)/5", "y": "k*(3*y - 4*x)/5"},
            {"x": "y", "y": "z", "z": "k*x"},
            {"x": "(k*x + y)/2", "y": "(x + k*y)/2"},
        ]
    )
    problem = {"dynamics": dynamics, "time": "discrete", "attracted_to": origin(dynamics)} | around(rng, list(dynamics))
    return gain(rng, problem | hinted(rng, " + ".join(f"{x}**2" for x in dynamics)))


def populations(rng):
    """Maps of the half-line."""
    image, target = rng.choice(
        [
            ("k*x/(1 + x)", "x == 0"),
            ("k*x/2 + 1", f"x <= 2 + {nudge(rng)}"),
            ("(1 + k)*x/(1 + k*x)", "x == 1"),
            ("k*x/(1 + x**2)", f"x <= 1/2 + {nudge(rng)}"),
            ("2*k*x**2/(1 + x**2)", "x == 0"),
        ]
    )
    problem = {"dynamics": {"x": image}, "time": "discrete", "invariant": orthant(rng, "x", 0.4)}
    return gain(rng, problem | {"attracted_to": [target]} | hinted(rng, "x", "(x - 1)**2", "x + 1/x"))


def gain(rng, problem):
    """k is a number, a disturbance or a constant, and is at most about 1."""
    most = rng.choice([f"1 + {nudge(rng)}", f"1 + {nudge(rng)}", "1/2"])
    constant = {"constants": ["k"], "assume": ["k > 0", f"k {rng.choice(['<', '<='])} {most}"]}
    return problem | rng.choice([{"parameters": {"k": most}}, {"parameters": {"k": ["1/4", most]}}, constant])


KINDS = [line, oscillator, lotka_volterra, epidemic, ultimate, field, maps, populations, epidemic, ultimate]


def problem(seed):
    kind = KINDS[seed % len(KINDS)]
    return kind.__name__, kind(random.Random(seed))

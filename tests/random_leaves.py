"""Random leaves of the rule `taylor`, and the bound that the second checker grants for each."""

from fractions import Fraction

from corruptions import THREE, atom, interval, minimum_2

from certify.export import check as second

FALSE = [atom("1 1", "=0")]


def taylor(axes="x", degree=2, bits=8, **keys):
    return {"rule": "taylor", "axes": axes.split(), "degree": degree, "bits": bits, **keys}


def random_leaf(rng):
    """A claim and a leaf. The base variables are not in alphabetical order, and neither are the axes."""

    def number():
        return Fraction(rng.choice([-1, 1]) * rng.randint(1, 9), rng.choice([3, 4, 7, 8]))

    def polynomial(most):
        monomials = [sorted(rng.choices(names, k=rng.choice([0, 1, 1, 1, 2, 3]))) for _ in range(rng.randint(1, most))]
        return {"*".join(m) or "1": str(number()) for m in [*monomials, names[-1:]]}

    names, calls, subject_to = ["y", "x", "w"][: rng.randint(1, 3)], [], [*FALSE]
    sides = {v: (c := number(), c + rng.choice([0, 1, 1, 5, 40]) * Fraction(1, 17)) for v in names}
    region = [interval(v, *side) for v, side in sides.items()]
    for j in range(rng.randint(1, 4)):
        function = rng.choice(list(second.ARGUMENTS))
        arguments = [polynomial(2) for _ in range(second.ARGUMENTS[function])]
        if function in second.PARTIAL and rng.random() < 0.8:
            arguments[0]["1"] = rng.choice(["4", "9", "-9" if function == "inverse" else "2"])
        exponent = {"exponent": rng.choice(["1/2", "1", "3/2", "2", "7/3"])} if function == "power" else {}
        names.append(f"{'cadb'[j]}{j}")
        calls.append({"name": names[-1], "function": function, "of": arguments, **exponent})
        if rng.random() < 0.15:
            sides[names[-1]] = low, high = number(), number()  # In either order.
            subject_to += [atom(f"-1 {names[-1]}, {low} 1"), atom(f"1 {names[-1]}, {-high} 1")]
    axes = rng.sample(list(sides), len(sides))
    node = taylor(" ".join(axes), rng.choice([0, 1, 1, 2, 2, 3, 4, 6]), rng.choice([1, 4, 9, 16, 30, 53, 90]))
    return minimum_2(polynomial(3), region, calls, *subject_to, **THREE), node, sides


def greatest_bound(raw, node, sides):
    claim = second.Claim(raw)
    models = second.Models({v: second.Interval(*sides[v]) for v in node["axes"]}, node["degree"], node["bits"])
    return models.least(claim.minimize, claim)

"""What z3 says of a random problem. It reads the formulas as Python, so it shares nothing with our reader."""

import ast
import operator

import z3

ARITHMETIC = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
ORDERS = {ast.LtE: operator.le, ast.Lt: operator.lt, ast.GtE: operator.ge, ast.Gt: operator.gt, ast.Eq: operator.eq}
OPEN_ORDERS = ORDERS | {ast.LtE: operator.lt, ast.GtE: operator.gt}


def term(text, orders=ORDERS):
    def walk(node):
        match node:
            case ast.Constant(number):
                return z3.RealVal(number)
            case ast.Name(name):
                return z3.Real(name)
            case ast.UnaryOp(ast.USub(), inner):
                return -walk(inner)
            case ast.BinOp(base, ast.Pow(), ast.Constant(power)):
                return z3.Product([walk(base)] * power)
            case ast.BinOp(left, op, right):
                return ARITHMETIC[type(op)](walk(left), walk(right))
            case ast.Compare(left, [op], [right]):
                return orders[type(op)](walk(left), walk(right))
            case ast.BoolOp(op, parts):
                return (z3.And if isinstance(op, ast.And) else z3.Or)([walk(part) for part in parts])
        raise ValueError(ast.dump(node))

    return walk(ast.parse(str(text).strip(), mode="eval").body)


def flaws(problem):
    """Formulas that each have a solution only if the claim is false, and that cover every counterexample."""
    ranges = problem.get("parameters", {}) | problem.get("region", {})
    given = [z3.And(term(low) <= term(x), term(x) <= term(high)) for x, (low, high) in ranges.items()]
    if "minimize" in problem:
        yield [*given, *map(term, problem["subject_to"]), term(problem["minimize"]) < term(problem["at_least"])]
        return
    rows = [term(left) - term(right) for left, right in (row.split("<=") for row in problem["polytope"])]
    domain = [term(text) for text in problem.get("domain", [])]
    inside = given + [row <= 0 for row in rows]
    step = [(z3.Real(x), term(f)) for x, f in problem["dynamics"].items()]
    bottoms = [term(text) for text in problem.get("denominators", [])]
    for bottom in bottoms:
        yield [*inside, *domain, bottom == 0]
    for row in rows:
        if problem.get("time") == "discrete":
            yield [*inside, *domain, *[z3.substitute(d, *step) for d in domain], z3.substitute(row, *step) > 0]
        else:
            speed = z3.substitute(row, *step) - z3.substitute(row, *[(x, z3.RealVal(0)) for x, _ in step])
            interior = [term(text, OPEN_ORDERS) for text in problem.get("domain", [])]
            yield [*inside, *interior, *[bottom != 0 for bottom in bottoms], row == 0, speed > 0]
        if "initial" in problem:
            yield [*map(term, problem["initial"]), *domain, row > 0]
    if "unsafe" in problem:
        yield [*inside, *domain, *map(term, problem["unsafe"])]


def resting_point_attracts(problem):
    """A formula for an equilibrium in the polytope whose Jacobian lacks a positive trace and determinant."""
    import sympy

    field = sympy.Matrix([sympy.sympify(f) for f in problem["dynamics"].values()])
    jacobian = field.jacobian([sympy.Symbol(x) for x in problem["dynamics"]])
    weak = z3.Or(term(jacobian.trace()) <= 0, term(jacobian.det()) <= 0)
    return [*map(term, problem["polytope"]), *[term(f) == 0 for f in problem["dynamics"].values()], weak]


def holds(problem):
    """True or False, or None if z3 gives up."""
    answer = True
    for flaw in [*flaws(problem), *([resting_point_attracts(problem)] if problem.get("periodic_orbit") else [])]:
        solver = z3.SolverFor("QF_NRA")
        solver.set(timeout=1000)
        found = solver.check(z3.And(flaw))
        if found == z3.sat:
            return False
        answer = answer if found == z3.unsat else None
    return answer

"""Checks the identities of a written proof with sympy, from its text and the problem file alone."""

import re
import tomllib

import sympy

FUNCTIONS = {name: getattr(sympy, name) for name in ("sin", "cos", "tan", "atan", "exp", "log", "sqrt", "tanh", "pi")}
FUNCTIONS |= {"max": sympy.Max, "min": sympy.Min, "abs": sympy.Abs}
WORD = r"(?<![\w.])[^\W\d]\w*"
RELATION = r" ([<>]=?|=) "


class Referee:
    def __init__(self, problem):
        self.problem, self.values = tomllib.loads(problem), {}
        table, constants = self.problem.get, self.problem.get("constants", {})
        self.modes = table("modes", {"": {"dynamics": table("dynamics", {}), **table("sets", {})}})
        self.mode = next(iter(self.modes.values()))
        self.texts = table("definitions", {}) | table("feedback", {})
        self.texts |= {name: value for name, value in table("parameters", {}).items() if not isinstance(value, list)}
        point = constants.get("equilibrium", {})
        self.names = {*re.findall(WORD, " ".join(map(str, table("bound", {}).values())))} if table("bound") else set()
        self.names |= {*self.mode["dynamics"], *self.texts, *table("parameters", {}), *table("inputs", {})}
        self.names |= {*constants, *constants.get("names", []), *point.values(), table("time_name")} - {"names"}
        at = {self.read(x): self.read(name) for x, name in point.items()}
        self.always = [
            self.change(x).subs(at, simultaneous=True) - int(table("time") == "discrete") * at[x] for x in at
        ]
        self.always += self.equations(constants.get("assume", []))

    def read(self, text):
        text = str(text)
        while mark := re.search(r"'|\^\+", text):
            start, depth = mark.start(), 0
            while depth or (start and re.match(r"[\w)]", text[start - 1])):
                start -= 1
                depth += (text[start] == ")") - (text[start] == "(")
            name = f"changed{len(self.values)}"
            self.values[name] = self.change(self.read(text[start : mark.start()]))
            text = text[:start] + name + text[mark.end() :]
        words = {word: self.value(word) for word in re.findall(WORD, text)}
        safe = re.sub(WORD, lambda word: f"{word[0]}_", text).replace("^", "**")
        return sympy.sympify(safe, locals={f"{word}_": value for word, value in words.items()}, rational=True)

    def value(self, word):
        if word in self.values or word in self.texts:
            return self.values[word] if word in self.values else self.read(self.texts[word])
        return FUNCTIONS[word] if word in FUNCTIONS and word not in self.names else sympy.Symbol(word, real=True)

    def change(self, expression):
        field = {self.read(x): self.read(f) for x, f in self.mode["dynamics"].items()}
        if self.problem.get("time") == "discrete":
            return expression.subs(field, simultaneous=True)
        rate = sum(expression.diff(x) * f for x, f in field.items())
        return -rate if self.problem.get("time") == "reversed" else rate

    def equations(self, texts):
        sides = [re.split(" ==? ", text) for both in texts if " or " not in both for text in both.split(" and ")]
        return [self.read(pair[0]) - self.read(pair[1]) for pair in sides if len(pair) == 2]

    def formulas(self, sentence):
        """The stretches between the English words."""
        known = {*self.names, *self.values, *FUNCTIONS}
        marked = re.sub(WORD, lambda word: word[0] if word[0] in known else "|", sentence)
        marked = re.sub(r",(?![^()]*\))", "|", marked) if "max(" not in marked else re.sub(r", (?=[|(])", "|", marked)
        return [piece.strip(" .,") for piece in marked.split("|") if " = " in piece]

    def identities(self, text):
        """Each equation that the text asserts, with whether it is true."""
        scope, limits = [], []
        for line in filter(None, text.removeprefix("Proof. ").splitlines()):
            if mode := re.match(r"Mode (\w+)|Jump \d+, from (\w+)", line):
                self.mode = self.modes[mode[1] or mode[2]]
            if not line.startswith("  - "):
                scope = self.equations(self.mode.get("initial", [])) if line.startswith("Each initial") else []
                if jump := re.match(r"Jump (\d+)", line):
                    scope = self.equations(self.problem["jumps"][int(jump[1]) - 1]["when"])
            local = []
            for sentence in line.removeprefix("  - ").split(". "):
                if share := re.match(r"Let (\w+) run from 0 to 1 as (\w+) runs", sentence):
                    low, high = map(self.read, self.problem["parameters"][share[2]])
                    self.names.add(share[1])
                    self.texts[share[2]] = f"{low} + {share[1]}*({high} - ({low}))"
                elif defined := re.match(r"Let (\w+) = (.*)", sentence):
                    self.values[defined[1]] = self.read(defined[2].rstrip("."))
                elif sentence.startswith(("Hence", "The point", "By the intermediate", "It may be taken")):
                    (limits if sentence[0] == "H" else local).extend(self.equations(self.formulas(sentence)))
                elif not sentence.startswith(("So ", "It follows")):
                    found = self.formulas(sentence.partition("which rules out")[0])
                    if sentence.startswith("On ") and not sentence.startswith(("On the ", "On that ")):
                        local = self.equations([found.pop(0)])
                    for formula in found:
                        left, sign, right = re.split(RELATION, formula)[:3]
                        assert sign == "=", formula
                        given = self.always + scope + limits + local
                        yield formula, vanishes(self.read(left) - self.read(right), given)


def vanishes(difference, equations):
    """Wherever the equations hold. A lone symbol that is a factor of an equation is taken to be positive."""
    calls = {}

    def numerator(expression):
        expression = sympy.expand_log(expression, force=True).replace(sympy.exp, lambda u: sympy.exp(sympy.expand(u)))
        for atom in expression.atoms(sympy.Function, type(sympy.pi)):
            calls.setdefault(atom, sympy.Dummy())
        return sympy.expand(sympy.fraction(sympy.together(expression.xreplace(calls)))[0])

    if (rest := numerator(difference)) == 0 or not equations:
        return rest == 0
    tops = [sympy.factor(numerator(equation)) for equation in equations]
    tops = [sympy.Mul(*[f for f in sympy.Mul.make_args(top) if f.is_Add] or [top]) for top in tops]
    symbols = sorted(rest.free_symbols.union(*[top.free_symbols for top in tops]), key=str)
    basis = sympy.groebner(tops, *symbols, order="grevlex", domain="QQ")
    return basis.exprs != [1] and basis.reduce(rest)[1] == 0

"""Files that have a reading, but probably not their author's. Each is refused, and its neighbours keep their value."""

import json

import pytest
from handmade import poly, proof

from certify import encode
from certify.errors import InputError
from certify.read.statement import from_stored, from_text
from certify.store.replay import replay

BOX = '[region]\nx = [-1, 1]\n[bound]\nminimize = "x"\n'


def flow(formula, more=""):
    return f'[dynamics]\nx = "{formula}"\n{more}'


def rate(formula, more=""):
    return from_text(flow(formula, more)).claim.field[0].numerator


def free(objective, *constraints):
    return f'[bound]\nminimize = "{objective}"\nsubject_to = {json.dumps(constraints, ensure_ascii=False)}'


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (flow("0·5*x"), r"Write 0\.5 or 0\*5"),
        (flow("x + 12·25"), r"Write 12\.25 or 12\*25"),
        (flow("max(x, 0,5)"), "a decimal takes a point"),
        (flow("Min(0,5*x, 1)"), "a decimal takes a point"),
        (flow("min(x,-0,5)"), "a decimal takes a point"),
        (flow("min(0,5,x)"), "a decimal takes a point"),
        (flow("min(x,0,5)"), "a decimal takes a point"),
        (flow("ϖ*x"), "Unicode takes ϖ"),
        (flow("ϖ*cos(2π*x)", '[parameters]\n"ϖ" = 3'), "Unicode takes ϖ"),
        (flow("π²*x", '[constants]\nnames = ["ϖ"]'), "Unicode takes ϖ"),
        (flow("-x", '[sets]\n# the bad states\u2028unsafe = ["x > 0"]'), "line 4: a soft line break"),
        (free("xˆ2"), r"For a power, write \^"),
        (free("x", "x⑴ >= 0", "x >= 0"), "no letter or digit"),
        (free("x", "x >= 1_000"), "a number takes no _"),
        (free("x", "x >= 1.5x10^3"), "a power of ten"),
        (free("x^2 - 2*х"), "Did you mean"),  # Cyrillic
        (free("x1^2 - 2*x_1"), "Did you mean"),
        (free("x", "x >= X"), "Did you mean 'x'"),
        (free("ϕ - φ"), "for one letter"),
        (free("φ", "φ >= 0", "ϕ <= 1"), "for one letter"),
        (free("π*x", "x >= 0", "0 <= π <= 1"), "π is the number"),
        (free("π*x", "x >= 0 and π <= 1"), "π is the number"),
    ],
)
def test_a_slip_is_refused_but_a_stored_problem_opens(text, says):
    with pytest.raises(InputError, match=says):
        from_text(text)
    assert from_stored(text, None).claim.variables


@pytest.mark.parametrize(
    ("formula", "more", "means"),
    [
        ("2·10^3*x + 2·10⁻¹ + 3·2**2", "", "2000*x + 12.2"),
        ("x^2·3 + 2 · 3 + 1.5·2 + 2·1.5", "", "3*x^2 + 12"),
        ("max(0,5) + max(1, 0, 5) + max(0,2*1,1*3) + min(max(0,1), 2, 3)", "", "14"),
        ("if(1 > 2, 0,5) + max(0.5,1, 0) + max(1,0.5, 0)", "", "7"),
        ("1e–3 + 2E‐1 + 5e‑1 + 1e−2", "", "0.711"),
        ("1E–3", "[parameters]\nE = 7", "0.001"),
        ("ϖ*x", '[parameters]\n"ϖ" = 3', "3*x"),
        ("ϖ*x + π1", '[parameters]\n"ϖ" = 3\n"π1" = 2', "3*x + 2"),
        ("ϖ*x + π", '[parameters]\n"π" = 3', "3*x + 3"),  # as certify writes such a file
        ("ϵ*x + ε", '[parameters]\n"ε" = 3', "3*x + 3"),
        ("xᵉ - x", '[parameters]\n"xᵉ" = 3', "3 - x"),
        ("aᵏ + k", '[parameters]\n"aᵏ" = 3\nk = 2', "5"),
        ("x", "# one\u2028two", "x"),
    ],
)
def test_its_neighbours_keep_their_value(formula, more, means):
    assert rate(formula, more) == poly(means)


@pytest.mark.parametrize(
    ("text", "variables"),
    [
        (free("r + R"), ("r", "R")),
        (free("x₁ + x1 + ϕ", "x1 <= π*ϕ"), ("x1", "φ")),
        (free("x9 + x10"), ("x9", "x10")),
        (free("d + e"), ("d", "e")),
        (free("x + x1 + x2"), ("x", "x1", "x2")),
        (free("π", "π <= 1") + '\n[region]\n"π" = [0, 2]', ("π",)),
        (BOX + 'subject_to = ["beta2 + beta1x >= 0"]\n[parameters]\nbeta1 = 1\nbeta1x = 2', ("x", "beta2")),
    ],
)
def test_a_plain_name_is_a_free_variable(text, variables):
    assert from_text(text).claim.variables[: len(variables)] == variables


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (flow("2E–1", "[parameters]\nE = 7"), "could be a number or a product"),
        (flow("xᵏ", "[parameters]\nk = 2\nxk = 3"), r"write \^k"),
        (flow("xᵃᵇ", "[parameters]\na = 2\nxab = 3"), r"write \^a"),
        (flow("eˣ", "[parameters]\nex = 3"), r"write \^x"),
        (flow("(a - b)*x", '[constants]\nnames = ["a", "b"]\npositive = ["a", "b"]'), "unknown key 'positive'"),
        (flow("a*x", '[parameters]\na = 1\n[constants]\nassume = ["a < 0"]'), "an assumption is false"),
    ],
)
def test_what_would_be_misread_is_refused_even_in_a_stored_problem(text, says):
    with pytest.raises(InputError, match=says):
        from_stored(text, None)


def test_a_true_assumption_about_numbers_changes_nothing():
    assert rate("a*x", '[parameters]\na = 2\n[constants]\nassume = ["a > 0"]') == poly("2*x")


def test_a_range_may_lie_between_constants():
    claim = from_text(flow("k*x", '[constants]\nnames = ["a", "b"]\nk = ["a", "b"]')).claim
    assert [atom.poly for atom in claim.assume] == [poly(p, claim.variables) for p in ("a - k", "k - b")]


@pytest.mark.parametrize("read", [from_text, from_stored])
def test_an_unquoted_inf_is_infinite_and_a_quoted_one_may_be_a_name(read):
    def claim(table):
        return read(f'[parameters]\ninf = 3\n{table}\n[bound]\nmaximize = "x"', None).claim

    assert claim('[region]\nx = [0, "inf"]').intervals == {0: (0, 3)}
    for title in ("region", "constants"):
        unbounded = claim(f"[{title}]\nx = [0, inf]")
        assert not unbounded.intervals and [atom.poly for atom in unbounded.constraints] == [poly("-x")]
    assert [atom.poly for atom in claim('[constants]\nx = [0, "inf"]').constraints] == [poly("-x"), poly("x - 3")]


def stored(folder, text, claim, **parts):
    (folder / "problem.toml").write_text(text, "utf-8")
    for name, file in proof(claim, **parts).items():
        (folder / f"{name}.json").write_text(json.dumps(file), "utf-8")
    return folder


def test_the_whole_space_is_not_within_a_region(tmp_path):
    text = flow("x", "[region]\nx = [0, 1]")
    folder = stored(tmp_path, text, from_text(text).claim, nonempty={"point": ["0"]})
    outcome = replay(folder, from_text(text))
    assert outcome.verdict == "invalid" and "outside the given problem's [region]" in outcome.message


@pytest.mark.parametrize(("start", "end", "verdict"), [(1, -1, "invalid"), (-1, 1, "invalid"), (1, 2, "refuted")])
def test_a_leak_between_two_points_needs_an_interval_in_order_at_both(tmp_path, start, end, verdict):
    """A claim from before such assumptions. With k < 0, w is in no interval."""
    text = flow("1", '[parameters]\nw = [0, "k"]\n[constants]\nnames = ["k"]\n[sets]\npolytope = ["x <= 0"]')
    document = encode.claim_document(from_text(text).claim._replace(assume=()))
    leak = {"violates": "facet", "row": 1, "order": 1, "bits": 50}
    leak |= {"point": ["0", "0", str(start)], "to": ["0", "0", str(end)]}
    assert replay(stored(tmp_path, text, document, counterexample=leak)).verdict == verdict

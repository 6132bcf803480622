"""prove --ellipsoid, and the gain in a polytope file."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

from certify.errors import InputError
from certify.read.ellipsoid import with_ellipsoid
from certify.read.statement import from_text, with_set

PLANT = '[inputs]\nu = [-20, 20]\n[dynamics]\nx = "y"\ny = "u"\n'
P, K = np.array([[3, 1], [1, 2.0]]), np.array([[1, 1.5]])
GOOD = {"P": P, "rho": 2.5, "K": K}
MEANT = with_set(from_text(PLANT), ["3*x^2 + 2*x*y + 2*y^2 <= 2.5"], {"u": "-x - 1.5*y"}).claim


def saved(path, arrays):
    savemat(path, arrays) if path.suffix == ".mat" else np.savez(path, **arrays)
    return path


def of_text(tmp_path, text, name="set.csv"):
    (tmp_path / name).write_text(text)
    return with_ellipsoid(from_text(PLANT), tmp_path / name)


@pytest.mark.parametrize(
    "name, arrays",
    [
        ("a.npz", GOOD),
        ("a.npz", GOOD | {"": [1, 2]}),
        ("a.npz", {"P": P, "level": [2.5], "K": K[0], "centre": np.zeros((2, 1)), "x0": [1, 2]}),
        ("a.mat", GOOD | {"P": csc_matrix(P), "c": [0, 0], "xeq": [0, 0]}),
        ("a.mat", {"design": GOOD, "A": P}),
    ],
)
def test_arrays(tmp_path, name, arrays):
    statement, note = with_ellipsoid(from_text(PLANT), saved(tmp_path / name, arrays))
    assert statement.claim == MEANT and "exact binary" in note and "u = -K x." in note


@pytest.mark.parametrize(
    "text",
    [
        "P,3,1\nP,1,2\nrho,2.5\nK,1,1.5\n",
        "My design\n\nmatrix,x,y\nP,3,1\n,1,2\nrho,5/2,\nK,1,1.5\nc,0,0\n",
        "P\nx;y\n3;1\n1;2\n\nrho\n2,5\nK\n1;1,5\n",
        "% from MATLAB\nP =\n   3   1\n   1   2\nrho = 2.5\nK =\n  1.0000  1.5000\n",
    ],
)
def test_text(tmp_path, text):
    statement, note = of_text(tmp_path, text)
    assert statement.claim == MEANT and "decimals written" in note


def test_doubles_are_exact_and_decimals_are_as_written(tmp_path):
    binary, _ = with_ellipsoid(from_text(PLANT), saved(tmp_path / "a.npz", GOOD | {"rho": 0.1}))
    text, _ = of_text(tmp_path, "P,3,1\nP,1,2\nrho,0.1\nK,1,1.5\n")
    assert [-Fraction(str(s.claim.rows[0][()])) for s in (binary, text)] == [Fraction(0.1), Fraction(1, 10)]


def test_a_centre_and_an_offset(tmp_path):
    statement, note = of_text(tmp_path, "P,3,1\nP,1,2\nrho,1\nc,1,-2\nK,1,1.5\nu_offset,4\nQ,1,0\n")
    row = "3*(x - 1)^2 + 2*(x - 1)*(y + 2) + 2*(y + 2)^2 <= 1"
    assert statement.claim == with_set(from_text(PLANT), [row], {"u": "4 - x - 1.5*y"}).claim
    assert "not on x - c" in note and "Not used: Q." in note


def test_the_rounding_of_a_solver_keeps_the_quadratic_form(tmp_path):
    skew = np.array([[0, 1], [-1, 0]]) * 2.0**-40
    statement, note = with_ellipsoid(from_text(PLANT), saved(tmp_path / "a.npz", GOOD | {"P": P + skew}))
    assert statement.claim == MEANT and "differs from its transpose by up to 1.8e-12" in note


@pytest.mark.parametrize(
    "change, says",
    [
        ({"P": np.triu(P)}, "P is not symmetric: row 1, column 2 has 1, but row 2, column 1 has 0"),
        ({"P": [[1e9, 0], [0.5, 1e-3]]}, "P is not symmetric"),
        ({"P": np.eye(3)}, "P must be 2 by 2, .* but it is 3 by 3"),
        ({"P": -P}, "P is not positive definite"),
        ({"P": [[1, 2], [2, 1]]}, "P is not positive definite"),
        ({"P": [[1, 1], [1, 1]]}, "P is not positive definite"),
        ({"P": [[1, 1e-4], [0, 1]]}, "P is not symmetric"),
        ({"rho": 0}, "rho must be positive"),
        ({"P": P * [1, np.nan]}, r"P\(1, 2\): expected a finite real number"),
        ({"P": np.ones((2, 2, 2))}, "P has 3 axes"),
        ({"P": None, "Q": P}, "found rho, K, Q. .* P = inv"),
        ({"rho": None, "c": 2.5}, "the level is missing.* not taken from c"),
        ({"c": 2.5}, "c must be a vector of 2 entries"),
        ({"rho": -1}, "rho must be positive"),
        ({"level": 1}, "rho and level name the same thing"),
        ({"x_eq": [1, 0]}, "x_eq could be the centre"),
        ({"u0": 3}, "u0 could be a part of the feedback"),
        ({"K": None, "F": -K}, "F could be the gain"),
        ({"K": K.T}, "K must be 1 by 2, .* Transpose it"),
        ({"states": ["y", "x"]}, "states are in the order y, x"),
    ],
)
def test_arrays_that_are_refused(tmp_path, change, says):
    arrays = {name: value for name, value in (GOOD | change).items() if value is not None}
    with pytest.raises(InputError, match=f"a.npz: .*{says}"):
        with_ellipsoid(from_text(PLANT), saved(tmp_path / "a.npz", arrays))


@pytest.mark.parametrize(
    "text, says",
    [
        ("3,1\n1,2\n", "line 1: these numbers have no name"),
        ("# y,x\nP,3,1\nP,1,2\nrho,1\n", "states are in the order y, x"),
        ("matrix,Y,X\nP,3,1\nP,1,2\nrho,1\n", "states are in the order y, x"),
        ("matrix,y speed,x place\nP,3,1\nP,1,2\nrho,1\n", "states are in the order y, x"),
        ("P,3,1\nP,1\nrho,1\n", "has rows of 1 and 2"),
        ("P,3,1\nP,1,#REF!\nrho,1\n", "line 2, column 3"),
        ("P,3,1\nP,1,2\nrho,1\nc = 1 2\n", "line 4: separate c"),
        ("P,3,1\nP,1,2\nrho,1\nc\nthe centre\n1,2\n", "c must be a vector of 2"),
        ("P,3,1\nP,1,2\nrho,1\nc (m),1,2\n", "could be the centre"),
        ("begin\n1 3 rational\n1 0 1\nend\n", "holds no ellipsoid"),
    ],
)
def test_text_that_is_refused(tmp_path, text, says):
    with pytest.raises(InputError, match=says):
        of_text(tmp_path, text)


def test_a_gain_keeps_the_order_of_its_inputs(tmp_path):
    plant = from_text('[inputs]\nu = [-1, 1]\nv = [-1, 1]\n[dynamics]\nx = "u - v"\n')
    arrays = {"P": 1, "rho": 1, "K": [[1], [-2]], "inputs": ["u", "v"]}
    statement, _ = with_ellipsoid(plant, saved(tmp_path / "a.mat", arrays))
    assert statement.document["feedback"] == {"u": "-x", "v": "2*x"}
    with pytest.raises(InputError, match="inputs are in the order v, u"):
        with_ellipsoid(plant, saved(tmp_path / "a.mat", arrays | {"inputs": ["v", "u"]}))


def test_a_bound_takes_no_ellipsoid(tmp_path):
    with pytest.raises(InputError, match="has no set"):
        with_ellipsoid(from_text('[region]\nx = [0, 1]\n[bound]\nminimize = "x"'), saved(tmp_path / "a.mat", GOOD))


def test_nothing_is_left_out_in_silence(tmp_path):
    with pytest.raises(InputError, match=r"c stands apart from set\.P"):
        with_ellipsoid(from_text(PLANT), saved(tmp_path / "a.mat", {"set": GOOD, "c": [1, 1]}))
    with pytest.raises(InputError, match=r"K would be left out, since the problem has no \[inputs\]"):
        with_ellipsoid(from_text('[dynamics]\nx = "-x"\ny = "-y"'), saved(tmp_path / "a.mat", GOOD))
    statement, note = with_ellipsoid(from_text(PLANT), tmp_path / "a.mat", takes_gain=False)
    assert statement.open_inputs == ["u"] and "Not used: K." in note


def test_the_command(tmp_path, cli):
    (problem := tmp_path / "plant.toml").write_text(PLANT)
    answer = cli("prove", problem, "--ellipsoid", saved(tmp_path / "a.mat", GOOD), "-o", tmp_path / "proof")
    assert answer["verdict"] == "proved" and "The set is x'Px <= rho." in answer["ellipsoid_read"]
    assert cli("check", tmp_path / "proof", "--problem", problem)["fills"] == ["set", "feedback"]
    assert cli("prove", problem, "--ellipsoid", saved(tmp_path / "a.mat", GOOD | {"K": -K}))["verdict"] == "refuted"
    assert "not allowed" in cli("prove", problem, "--ellipsoid", "a.mat", "--polytope", "b.mat")["message"]


@pytest.mark.parametrize("other", [["--repair"], ["--method", "blossom"]])
def test_some_input_goes_alone(cli, root, other):
    assert "cannot go with" in cli("prove", root / "examples/leak.toml", "--some-input", *other)["message"]


def test_a_gain_beside_a_polytope_never_replaces_a_feedback(tmp_path, cli):
    (problem := tmp_path / "plant.toml").write_text('[inputs]\nu = [-9, 9]\n[dynamics]\nx = "u"\n')
    (file := tmp_path / "set.csv").write_text("x,b\n1,1\n-1,1\nK,2\n")
    answer = cli("prove", problem, "--polytope", file)
    assert (answer["verdict"], answer["feedback"]) == ("proved", {"u": "-2*x"})
    problem.write_text(problem.read_text() + '[feedback]\nu = "x"\n')
    answer = cli("prove", problem, "--polytope", file)
    assert answer["verdict"] == "refuted" and "K was not used." in answer["polytope_read"]
    file.write_text(",x,b\nJ,1,1\nK,-1,1\n")
    assert len(cli("prove", problem, "--polytope", file)["facets"]) == 2


def test_a_polytope_file_keeps_the_order_of_its_states(tmp_path, cli):
    (problem := tmp_path / "plant.toml").write_text(PLANT)
    (file := tmp_path / "set.csv").write_text("Y,X,b\n1,0,1\nK,0,2\n")
    arrays = {"A": [[1, 0]], "b": [1], "states": ["y", "x"]}
    for path in (file, saved(tmp_path / "a.npz", arrays), saved(tmp_path / "a.mat", arrays)):
        assert "states are in the order y, x" in cli("prove", problem, "--polytope", path)["message"]


def test_a_state_named_k_is_no_gain(tmp_path, cli):
    (problem := tmp_path / "plant.toml").write_text('[inputs]\nu = [-9, 9]\n[dynamics]\nK = "u"\n')
    (file := tmp_path / "set.csv").write_text("K,b\n1,1\n-1,1\nK,2\n")
    assert cli("prove", problem, "--polytope", file)["feedback"] == {"u": "-2*K"}

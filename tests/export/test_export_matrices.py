"""export --to csv, mat and npz."""

import numpy as np
import pytest
from scipy.io import loadmat

import certify

KINDS = pytest.mark.parametrize("to", ["csv", "mat", "npz"])
FIELD = {"x": "1 - x", "y": "u"}
PLANT = {"dynamics": FIELD, "inputs": {"u": (-50, 50)}}


def proved(**keys):
    result = certify.prove(certify.Problem(**keys))
    assert result, result.message
    return result


@KINDS
@pytest.mark.parametrize(
    "flag, rows",
    [
        ("--polytope", ["0 <= x <= 2", "y <= 3.5", "y >= -2"]),
        ("--ellipsoid", ["2*(x - 1)^2 + (x - 1)*(y - 0.5) + y^2 - y <= 3"]),
    ],
)
def test_it_reads_back_as_the_same_claim(tmp_path, cli, to, flag, rows):
    result = proved(**PLANT, feedback="x/4 - 2*y + 0.75", invariant=rows)
    result.save(tmp_path / "proof")
    (tmp_path / "plant.toml").write_text(certify.Problem(**PLANT).to_toml())
    told = cli("export", tmp_path / "proof", "--to", to, "-o", file := tmp_path / f"set.{to}")
    assert told["exact"] and "u = -K x + u_offset" in told["note"]
    again = cli("prove", tmp_path / "plant.toml", flag, file)
    assert (again["verdict"], again["hash"]) == ("proved", result.to_json()["hash"])


def test_what_numpy_and_matlab_find(tmp_path):
    result = proved(**PLANT, feedback="-2*y", invariant="(x - 1)^2 + y^2/3 <= 0.1")
    for to in ("mat", "npz"):
        result.export(to, tmp_path / f"set.{to}")
    for found in (np.load(tmp_path / "set.npz"), loadmat(tmp_path / "set.mat")):
        assert found["P"].tolist() == [[30, 0], [0, 10]] and found["rho"] == 3 and found["K"].tolist() == [[0, 2]]
        assert found["c"].ravel().tolist() == [1, 0] and found["exact"] and "multiplied by 30" in str(found["note"])
    assert loadmat(tmp_path / "set.mat")["c"].shape == (2, 1)


@KINDS
def test_rounding_is_told(tmp_path, to):
    result = proved(**PLANT, feedback="-y/3", polytope={"x": (0, "7/3"), "y": (-1, 1)})
    with pytest.warns(UserWarning, match="cannot hold K exactly.*not proved"):
        result.export(to, file := tmp_path / f"set.{to}")
    assert b"cannot hold K" in file.read_bytes().replace(b"\0", b"")
    assert certify.prove(result.problem.with_polytope(file)).polytope[0][1] == [3, 0]


def test_decimals_that_are_no_doubles(tmp_path, cli):
    proved(dynamics={"b": "-b"}, polytope="-1e-30 <= b <= 0.1").save(tmp_path / "proof")
    told = cli("export", tmp_path / "proof", "--to", "csv", "-o", file := tmp_path / "set.csv")
    assert told["exact"] and "doubles cannot hold them" in told["note"]
    assert file.read_text().endswith("b,rhs\n-1,1e-30\n1,0.1\n")
    assert not cli("export", tmp_path / "proof", "--to", "npz", "-o", tmp_path / "set.npz")["exact"]


def test_a_feedback_that_is_no_gain_is_given_as_text(tmp_path):
    proved(**PLANT, feedback="-y^3", polytope={"x": (0, 2), "y": (-1, 1)}).export("npz", tmp_path / "set.npz")
    found = np.load(tmp_path / "set.npz")
    assert "K" not in found and "u = -y^3" in str(found["note"])


@pytest.mark.parametrize(
    "keys, says",
    [
        ({"invariant": "x^4 + y^2 <= 1"}, "row 1 of this set has degree 4"),
        ({"invariant": ["x <= 1", "x^2 + y^2 <= 4"]}, "row 2 of this set has degree 2, beside other rows"),
        ({"invariant": "x^2 + y^2 < 1"}, "strict"),
        ({"invariant": "x^2 - y^2 <= 1"}, "not positive definite"),
        ({"invariant": "x <= k", "constants": {"k": (1, 2)}}, "holds k"),
        ({"invariant": "x >= 1"}, "the verdict is refuted"),
    ],
)
def test_other_sets_are_refused(tmp_path, keys, says):
    with pytest.raises(certify.InputError, match=says):
        certify.prove(certify.Problem({"x": "-x", "y": "-y"}, **keys)).export("mat", tmp_path / "set.mat")
    assert not [*tmp_path.iterdir()]


@KINDS
def test_only_an_untouched_export_is_replaced(tmp_path, to):
    first, second = (proved(dynamics={"x": "-x"}, polytope=f"-1 <= x <= {end}") for end in (1, 2))
    first.export(to, file := tmp_path / f"set.{to}")
    content = file.read_bytes()
    second.export(to, file)
    assert file.read_bytes() != content
    first.export(to, file)
    assert file.read_bytes() == content
    file.write_bytes(content + b"1,5\n")
    with pytest.raises(certify.InputError, match="would destroy"):
        second.export(to, file)


def test_a_set_that_needs_its_domain_says_so(tmp_path):
    proved(dynamics={"x": "1"}, invariant=["-1 <= x <= 1"], domain=["x <= 0.5"]).export("csv", tmp_path / "set.csv")
    assert "only while a solution stays in the problem's domain" in (tmp_path / "set.csv").read_text()

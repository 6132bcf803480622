"""A and b from CSV, .npz, .mat and .ine files."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from scipy.io import savemat

import certify
from certify.api.problem import unwrap
from certify.read.polytope import read_polytope

MODEL = certify.Problem({"x": "-x", "y": "-y"})
A, B = np.array([[1, 0.5], [-2, 0]]), np.array([1.25, 3])
MEANT = unwrap(MODEL.with_polytope((A, B))).claim


def read(path):
    return unwrap(MODEL.with_polytope(path)).claim


@pytest.mark.parametrize(
    "text",
    [
        "1,0.5,1.25\n-2,0,3",
        "x,y,b\r\n1, .5, 125e-2\r\n\r\n,,\r\n−2,0,+3\r\n",
        "Octagon from run 3;;\nx;y;b\n1;0,5;1,25\n;;\n-2;0;3\n",
        'sep=,\n"1","0,5","1,25"\n"-2","0","3"\n',
        "# A b\n   1.0000000e+00   5.0000000e-01   1.2500000e+00\n  -2.0000000e+00   0   3\n",
        "1\t1/2\t5/4\t\n-2\t0\t3\t\n",
        "# from run 3\n# y x b\n0.5 1 1.25\n#1 1 1\n0 -2 3\n",
        *[f"{head}\n0.5,1,1.25\n0,-2,3" for head in ("y,x,b\nmM,mM,mM", "y,x", "y (mM),x [mM],b", "Title\n# y x b\n")],
        *[
            f"{head}\n1,0.5,1.25\n-2,0,3"
            for head in ("a,b,c", "a1,a2,offset", "V1,V2,V3", "c0,c1,c2", "nx,ny,d", "# [A b]", "Bounds from run three")
        ],
        "offset,x,y\n1.25,1,0.5\n3,-2,0\n",
        "b,Y,X\n1.25,0.5,1\n3,0,-2\n",
        ",0,1,2\n0,1,0.5,1.25\n1,-2,0,3\n",
        '"","x","y","b"\n"1",1,0.5,1.25\n"2",-2,0,3\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_csv(tmp_path, text, encoding):
    (tmp_path / "p.csv").write_bytes(text.encode(encoding))
    assert read(tmp_path / "p.csv") == MEANT


@pytest.mark.parametrize(
    ("name", "text", "says"),
    [
        ("p.csv", "1,0,5,1,25\n-2,0,3", "line 1: expected 3 numbers .* separate the columns by semicolons"),
        ("p.csv", "1,0,1\n-2,,3", "line 2: expected 3 numbers"),
        ("p.csv", "1,O,1\n-2,0,3", "line 1, column 2: 'O' is not a number"),
        ("p.csv", "x,y,b\n#DIV/0!,0,1\n-2,0,3", "line 2, column 1: '#DIV/0!' is not a number"),
        ("p.csv", "1,0,1\n#REF!,#REF!,#REF!", "line 2, column 1: '#REF!' is not a number"),
        ("p.csv", "=1/3,=2/3,=1\n1,0,1", "line 1, column 1: '=1/3' is not a number"),
        ("p.csv", ",x,y\n0,1,0\n1,0,1", "found 2 entries after the row label"),
        ("p.csv", "y in mM,x in mM,b\n1,0,1", "out of order"),
        ("p.csv", "1,0,inf\n-2,0,3", "line 1, column 3: 'inf' is not a number"),
        ("p.csv", "NaN,NaN,1\n-2,0,3", "line 1, column 1: 'NaN' is not a number"),
        ("p.csv", "1,0,1\ntotal,2,3", "line 2, column 1"),
        ("p.csv", "1;0;1,250\n-2;0;3", "1,250 could be a decimal or thousands"),
        ("p.csv", "1;0,5;1.25\n-2;0;3", "one decimal mark"),
        ("p.csv", "0,1,2\n1,0,1", "may be a header"),
        *[
            ("p.csv", f"{head}\n1,0,1", "line 1: the columns seem out of order")
            for head in (
                *("b,a1,a2", "offset,a1,a2", "Constant term,p,q", "b_i,p,q", "RHS (mM),p,q", "d,p,q", "a0,a1,a2"),
                *("w,n1,n2", "w,a_x,a_y", "w,nx,ny", "a1,b,a2", "b,-x,-y", "# [b -A]", "% b A", "b,A"),
                *("rhs,normal", "x,x,y"),
            )
        ],
        ("p.csv", "x,y,b\n", "no rows"),
        ("p.ine", "begin\n2 3 real\n1 0 0\nend", "expected 2 rows"),
        ("p.ine", "begin\n1 4 real\n1 0 0 0\nend", "then 3"),
        ("p.ine", "linearity 1 2\nbegin\n1 3 real\n1 0 0\nend", "line 1: expected a count"),
        ("p.npz", "not a zip", "cannot read it as a .npz file"),
        ("p.mat", "MATLAB 7.3 MAT-file", "cannot read it as a .mat file"),
        ("p.mat", "# Created by Octave", "-v7"),
    ],
)
def test_refused(tmp_path, name, text, says):
    (tmp_path / name).write_text(text)
    with pytest.raises(certify.InputError, match=f"{name}: .*{says}"):
        read(tmp_path / name)


def test_cdd(tmp_path):
    text = "name\n* a comment\nH-representation\n{}begin\n 2 3 rational\n 5/4 -1 -1/2\n 3 2\n 0\nend\nminimize\n0 1 1\n"
    (tmp_path / "p.ine").write_text(text.format(""))
    assert read(tmp_path / "p.ine") == MEANT
    (tmp_path / "p.ine").write_text(text.format("linearity 1 2\n"))
    assert read(tmp_path / "p.ine") == unwrap(MODEL.with_polytope(["x + y/2 <= 5/4", "-2*x = 3"])).claim


def test_binary_files(tmp_path):
    np.savez(tmp_path / "p.npz", A=A, b=B)
    assert read(tmp_path / "p.npz") == MEANT
    for content in ({"A": A, "b": B[:, None]}, {"P": {"A": A, "b": B}}, {"A": scipy.sparse.csc_matrix(A), "b": B}):
        savemat(tmp_path / "p.mat", content)
        assert read(tmp_path / "p.mat") == MEANT


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ({"M": A}, "expected arrays named A and b, .* but found M"),
        ({"H": A}, "H must have 3 columns"),
        ({"H": np.ones((3, 4))}, "Transpose it"),
        ({"H": np.ones((2, 3)), "K": B}, "H and K would be left out"),
        ({"A": A, "b": B, "G": A, "h": B}, "G and h would be left out"),
        ({"A": A, "b": B, "H": np.ones((2, 3))}, "A and H are different polytopes"),
        ({"H": np.ones((2, 3)), "b": B}, "b would be left out"),
        ({"A": A, "B": B, "lb": B}, "but found A, B, lb"),
        ({"V": A}, "V is square"),
        ({"V": A @ A.T}, "V is square"),
        ({"V": np.ones((3, 2)), "Q": np.eye(2), "R": np.eye(2)}, "could be a weight"),
        ({"H": np.eye(3) + 1}, "H is symmetric .* could be a Hessian"),
        ({"H": np.ones((3, 3)) + np.tri(3) * 1e-12, "lb": [0, 0]}, "could be a Hessian"),
        ({"H": np.tri(3).T}, "could be a Hessian"),
        ({"H": np.tri(3), "f": np.ones(3)}, "beside f, so it could be a Hessian"),
        ({"H": np.ones((4, 3)), "k": np.ones(4)}, "left side of H x <= k"),
        ({"A": A, "b": B, "c": B, "d": 0}, "matrix of a linear system"),
        ({"A": np.ones((4, 2)), "b": A}, "b must be a vector"),
        ({"A": np.ones((2, 2, 2)), "b": np.ones(4)}, "A must be a matrix"),
        ({"A": np.ones((2, 1)), "b": [1]}, "A must have 1 rows"),
        ({"A": A.ravel(), "b": B}, "A must have 2 rows"),
        ({"H": np.ones((2, 2, 3))}, "H must be a matrix"),
        ({"V": np.ones((2, 5))}, "V must have 2 columns.* Transpose it"),
        ({"V": [[1, np.inf]]}, r"V\(1, 2\): expected a finite"),
        ({"A": np.ones((2, 3)), "b": np.ones(3)}, "A must have 3 rows"),
        ({"A": A, "b": [1, np.nan]}, r"b\(2\): expected a finite real number"),
        ({"A": A, "b": B, "LB": B}, "LB would be left out"),
        ({"A": A, "b": B, "bounds": A}, "bounds would be left out"),
        ({"A": A, "b": B, "lb": 0}, "lb must have 2 entries"),
        ({"A": A, "b": B, "lb": [0, np.inf]}, r"lb\(2\): expected a finite"),
        ({"A": A, "b": B, "beq": B}, "beq would be left out"),
        ({"A": A, "b": B, "Aeq": A}, "Aeq would be left out"),
        ({"A": np.array([{}], dtype=object), "b": B}, "cannot read it"),
    ],
)
def test_bad_arrays(tmp_path, content, says):
    np.savez(tmp_path / "p.npz", **content)
    with pytest.raises(certify.InputError, match=says):
        read(tmp_path / "p.npz")


def claim(*constraints):
    return unwrap(MODEL.with_polytope(list(constraints))).claim


ROWS = ("x + y/2 <= 5/4", "-2*x <= 3")
H = np.column_stack([A, B])
TRIANGLE = [[0, 0], [0.5, 0], [0, 1], [0.125, 0.125]]


@pytest.mark.parametrize("form", ["npz", "mat", "struct"])
@pytest.mark.parametrize(
    ("content", "meant"),
    [
        ({"H": H, "He": np.zeros((0, 3))}, ROWS),
        ({"H": H[:1]}, ROWS[:1]),
        ({"Aineq": A, "bineq": B}, ROWS),
        ({"Aineq": A, "bineq": B, "c": B, "d": 0}, ROWS),
        ({"H": [[-1, 0, 0], [0, -1, 0], [1, 1, 1]]}, ("-x <= 0", "-y <= 0", "x + y <= 1")),
        ({"H": np.eye(3) + 1, "He": np.zeros((0, 3))}, ("2*x + y <= 1", "x + 2*y <= 1", "x + y <= 2")),
        ({"A": A, "b": B, "H": np.eye(2), "V": TRIANGLE, "lb": []}, ROWS),
        ({"H": H, "He": [[1, 1, 2]]}, (*ROWS, "x + y = 2")),
        ({"A": A, "b": B, "H": H, "Ae": [[1, 1]], "be": 2, "He": [[1, 1, 2]]}, (*ROWS, "x + y = 2")),
        ({"A_ub": A, "b_ub": B, "A_eq": [[1, 1]], "b_eq": [2]}, (*ROWS, "x + y = 2")),
        ({"A": A, "b": B, "lb": [-np.inf, -1], "ub": [4, np.inf]}, (*ROWS, "-y <= 1", "x <= 4")),
        ({"lb": [0, 1], "ub": [2, 3]}, ("-x <= 0", "-y <= -1", "x <= 2", "y <= 3")),
        ({"V": TRIANGLE}, ("2*x + y <= 1", "-y <= 0", "-x <= 0")),
        ({"V": [[1, 2]], "R": np.eye(2)}, ("-y <= -2", "-x <= -1")),
    ],
)
def test_named_arrays(tmp_path, form, content, meant):
    path = tmp_path / ("p.npz" if form == "npz" else "p.mat")
    if form == "npz":
        np.savez(path, **content)
    else:
        savemat(path, content if form == "mat" else {"run": {"P": content}, "sys": {"A": A.T, "B": B}})
    assert read(path) == claim(*meant)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ({"P": {"A": A, "b": B}, "Aeq": [1, 1], "beq": 0}, "Aeq would be left out. Move it into P"),
        ({"A": A, "b": B, "options": {"more": {"ub": B}}}, "options.more.ub would be left out"),
        ({"A": A, "b": B, "cells": np.array([1, {"ub": B}], dtype=object)}, r"cells\(2\).ub would be left out"),
        ({"A": A, "b": B, "P": {"A": A, "b": 2 * B}}, "A and P.A are different polytopes"),
        ({"P": [{"H": H}, {"H": 2 * H}]}, r"P\(1\).H and P\(2\).H are different polytopes"),
        ({"P": {"A": A, "b": B, "ub": [1, 1]}, "ub": [1, 2]}, "ub would be left out. Move it into P"),
        ({"qp": {"H": np.eye(3)}}, "qp.H is symmetric"),
        ({"A": A, "b": B, "c": B, "K": {"l": 2}}, "SeDuMi"),
        ({"P": {"V": TRIANGLE}, "Q": {"V": TRIANGLE[1:]}}, "two vertex lists"),
    ],
)
def test_no_constraint_around_a_struct_is_dropped(tmp_path, content, says):
    savemat(tmp_path / "p.mat", content)
    with pytest.raises(certify.InputError, match=says):
        read(tmp_path / "p.mat")


def test_what_may_be_further_constraints_is_named(tmp_path):
    savemat(tmp_path / "p.mat", {"A": A, "b": B, "F": A, "f": B})
    assert read_polytope(tmp_path / "p.mat", ["x", "y"])[1].endswith("F and f were not used.")


def test_the_points_of_one_state_are_a_vector(tmp_path):
    savemat(tmp_path / "p.mat", {"V": [[2], [-1], [0]]})
    rows, told = read_polytope(tmp_path / "p.mat", ["x"])
    assert rows == [{(0,): 1, (): -2}, {(0,): -1, (): -1}]
    assert told.startswith("p.mat was read as a vertex list of 3 points, as the exact binary")


def test_the_command_says_how_numbers_were_read(cli, tmp_path):
    (tmp_path / "model.toml").write_text('[dynamics]\nx = "3/10 - x"\n')
    (tmp_path / "p.csv").write_text("1,0.3\n")
    np.savez(tmp_path / "p.npz", A=[[1.0]], b=[0.3])
    text, binary = (cli("prove", tmp_path / "model.toml", "--polytope", tmp_path / name) for name in ("p.csv", "p.npz"))
    assert (text["verdict"], binary["verdict"]) == ("proved", "refuted")
    assert "decimals written" in text["polytope_read"]
    assert "exact binary" in binary["polytope_read"]
    assert binary["counterexample"]["point"] == {"x": str(Fraction(0.3))}


def test_states_that_differ_only_in_case_keep_their_columns(tmp_path):
    (tmp_path / "p.csv").write_text("s,S,b\n1,2,3\n")
    assert read_polytope(tmp_path / "p.csv", ["S", "s"])[0] == [{(0,): 2, (1,): 1, (): -3}]


def test_a_point_between_semicolons_may_group_thousands(tmp_path):
    (tmp_path / "p.csv").write_text("1;2;1.250\n")
    with pytest.raises(certify.InputError, match="could be a decimal or thousands"):
        read(tmp_path / "p.csv")
    for text in ("1,2,1.250\n", "1;2.0;1.250\n"):
        (tmp_path / "p.csv").write_text(text)
        assert read(tmp_path / "p.csv") == claim("x + 2*y <= 5/4")


def test_bounds_that_are_repeated_beside_their_struct_count_once(tmp_path):
    savemat(tmp_path / "p.mat", {"P": {"A": A, "b": B, "ub": [1, np.inf]}, "ub": [1, np.inf]})
    assert read(tmp_path / "p.mat") == claim(*ROWS, "x <= 1")


@pytest.mark.parametrize("option", ["linearity 2 1 3", "linearity 1 1 2", "linearity 1 1 more", "linearity"])
def test_each_row_of_a_linearity_must_exist(tmp_path, option):
    (tmp_path / "p.ine").write_text(f"{option}\nbegin\n2 3 rational\n1 -1 0\n1 0 -1\nend\n")
    with pytest.raises(certify.InputError, match="line 1: expected a count, and then that many row numbers"):
        read(tmp_path / "p.ine")

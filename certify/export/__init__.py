"""A proof for a referee, a prover or a paper. `archive`, `coq`, `smt2` and `latex` each have `render(outcome)`.

The last three print the same `statements`, about the `model` as its author wrote it, in the syntax of `terms`.
"""

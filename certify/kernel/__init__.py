"""The trusted kernel: exact arithmetic on flint rationals and nothing else.

Read it in this order, beside docs/format.md:

    rejection    the ways to say no, and the resource limits
    polynomial   sparse polynomials
    syntax       JSON values to numbers and polynomials
    formula      constraints, and what is known at a node of a proof
    claim        what is claimed
    obligations  what must be shown, derived from the claim
    bernstein    the least Bernstein coefficient on a box
    tree         the five proof rules
    witness      what a single point shows
    theorem      a whole proof; the only source of a verdict
"""

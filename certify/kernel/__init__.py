"""The trusted kernel: exact arithmetic on flint rationals and nothing else.

Read it in this order, beside docs/format.md:

    rejection    the ways to say no, and the resource limits
    polynomial   sparse polynomials
    syntax       JSON values to numbers and polynomials
    formula      constraints, and what is known at a node of a proof
    calls        functions as variables: their laws and their derivatives
    series       the elementary functions at a rational point
    enclosure    bounds on a call from the range of its argument; then tangent, for bounds that need no range
    claim        what is claimed
    obligations  what must be shown in format 1, derived from the claim
    curved       the same in format 2
    bernstein    the least Bernstein coefficient on a box
    models       a lower bound on a box from Taylor models
    tree         the proof rules
    witness      what a single point shows in format 1
    intervals    the same in format 2
    convergence  the steps that prove it on any set, in format 3
    theorem      a whole proof
    hybrid       a whole proof about modes and jumps. These two are the only sources of a verdict
"""

"""The S-procedure for goals that are quadratic but for bounded remainders, as for an ellipsoid and a nonlinear plant.

Each call, and each product that would raise the degree past 2, is a symbol of its own. On a cell, sectors confine these
symbols by quadratic inequalities, and one linear matrix inequality gives their weights. Cells are cut only along the
few forms that the nonlinear terms depend on, so the number of states hardly matters.
"""

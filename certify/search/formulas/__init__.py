"""Sets whose bounds are formulas in the constants, such as S + I + R <= Lambda/mu."""

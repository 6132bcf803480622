"""Branch and bound with Taylor models, for goals with many calls of a few variables, such as a neural network's."""

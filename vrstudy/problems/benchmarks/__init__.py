"""The built-in problems, a file for each family, with their exact fronts and Pareto sets."""

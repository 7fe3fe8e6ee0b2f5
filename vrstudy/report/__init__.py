"""This paper's tables, figures and claims, made from saved runs. It runs no algorithm."""

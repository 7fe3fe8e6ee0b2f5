"""Reads the result files of other tools. The docstring of `score_files` describes the rules.

1. `formats` lets a library read the file, and gets a `Table` from `header` or from `arrays`.
   `tools` knows the conventions of jMetal and the MOEA Framework.
2. `columns` gives each column a role, as the user says or from its name (`names`).
3. `rows` finds the rows to leave out, and divides the others into runs.
4. `results` reads the numbers, and `plausibility` checks them against the problem.
"""

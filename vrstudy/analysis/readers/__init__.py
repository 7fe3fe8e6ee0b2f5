"""Reads the result files of other tools. docs/result-files.md describes the rules.

Start at `results`, which reads whole files, and at `populations`, which reads one table in steps:

1. `formats` turns a file into a `Sheet` of cells, by way of `delimited_text`, `workbooks` or
   `arrays`.
2. `header` finds the names of the columns.
3. `columns` gives each column a role, from the user's `options` or from its name (`names`).
4. `feasibility` finds the rows to leave out, and `runs` divides the rows into runs.

Before a run is scored, `plausibility` checks it against the problem.
"""

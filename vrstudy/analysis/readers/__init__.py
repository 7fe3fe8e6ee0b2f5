"""Reads the result files of other tools. docs/result-files.md describes the rules.

`file_scores.score_files` takes these steps:

1. `formats` lets a library read the file, and gets a `Table` from `header` or from `arrays`.
   `moea_framework` names the columns that such a file's comments describe.
2. `jmetal` joins the two files of one result.
3. `results` reads a table. For that, `columns` gives each column a role, from the user's `options`
   or from its name (`names`), `numerals` reads the numbers, `feasibility` finds the rows to leave
   out, and `runs` divides the rows into runs.
4. `plausibility` checks the numbers against the problem.
"""

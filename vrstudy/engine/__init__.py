"""Runs an algorithm on a problem.

`minimize` and `Optimizer` both turn their arguments into a `Job`, and give that to a `Driver`. The
algorithm hands the driver a `Batch` of designs that wait for their values. The `Ledger` counts
those values, and the algorithm then continues. Inside the engine, designs are held as codes: a log
variable is its log10, and a choice is the position of its option.

No algorithm saves its state. A run resumes by being repeated on the values that were paid for.
"""

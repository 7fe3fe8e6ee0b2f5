"""Write a table, vary how it is saved, and read it back: the same numbers, or a refusal."""

import codecs
import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from vrstudy import InputError, Problem
from vrstudy.analysis.readers.formats import read_tables
from vrstudy.analysis.readers.names import Options
from vrstudy.analysis.readers.results import read_runs

PROBLEM = Problem(None, [0] * 5, [1] * 5, n_obj=2)
VALUES = st.integers(-(10**10), 10**10).map(lambda n: n / 1000)
RUNS = st.lists(st.lists(st.tuples(VALUES, VALUES), min_size=2, max_size=6), min_size=1, max_size=3)
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]


@pytest.fixture(scope="module")
def read_back(tmp_path_factory):
    folder = tmp_path_factory.mktemp("properties")
    options = Options(PROBLEM, {"x": 5, "f": 2}, {})

    def read(content, suffix="txt"):
        (path := folder / f"result.{suffix}").write_bytes(content)
        (table,) = read_tables(path, options)
        return [list(map(tuple, F.tolist())) for _, F in read_runs(table, options, []).values()]

    return read


def table(runs):
    """With a run column, and an infeasible row at the end of each run."""
    rows = [
        (*point, number, int(i == len(run)))
        for number, run in enumerate(runs)
        for i, point in enumerate([*run, (-1.5, -1.5)])
    ]
    return pd.DataFrame(rows, columns=["f1", "f2", "run", "CV"])


@given(
    RUNS,
    st.sampled_from(MARKS),
    st.sampled_from([3, 4]),
    st.sampled_from(",;\t "),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from(["", "Résultats 2026", "# by hand"]),
    st.permutations(["f1", "f2", "run", "CV"]),
    st.booleans(),
)
def test_text(read_back, runs, marks, decimals, separator, end, encoding, title, order, quoted):
    def spelt(value):
        return f"{value:,.{decimals}f}".translate({ord("."): marks[0], ord(","): marks[1]})

    frame = table(runs)
    frame[["f1", "f2"]] = frame[["f1", "f2"]].map(spelt)
    quoting = csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL
    text = frame[order].to_csv(sep=separator, lineterminator=end, quoting=quoting, index=False)
    try:
        assert read_back(codecs.encode(f"{title}{end}{text}", encoding)) == runs
    except InputError as error:
        assert decimals == 3  # only 1,234 can be read in two ways
        assert "--decimal" in str(error)


@given(RUNS, st.sampled_from(["\n", "#\n", "\n\n", "# next\n", "#\n//NFE=5\n"]), st.booleans())
def test_blocks_of_bare_numbers(read_back, runs, between, tabs):
    blocks = (pd.DataFrame(run).to_csv(sep=" \t"[tabs], header=False, index=False) for run in runs)
    assert read_back(between.join(blocks).encode()) == runs


@given(RUNS, st.sampled_from(["xlsx", "npy", "npz", "mat"]))
def test_binary_formats(read_back, runs, form):
    frame, buffer = table(runs), io.BytesIO()
    arrays = {name: frame.filter(like=name).to_numpy() for name in ("f", "run", "CV")}
    {
        "xlsx": lambda: frame.to_excel(buffer, engine="openpyxl"),
        "npy": lambda: np.save(buffer, frame.to_records()),
        "npz": lambda: np.savez_compressed(buffer, **arrays),
        "mat": lambda: savemat(buffer, arrays),
    }[form]()
    assert read_back(buffer.getvalue(), form) == runs


@given(RUNS, st.data(), st.sampled_from(["", "n/a", "#REF!", "about 5", "5 kg", "(5)", "5-", "?"]))
def test_a_damaged_cell_is_named(read_back, runs, data, damage):
    frame = pd.DataFrame(runs[0], columns=["f1", "f2"], dtype=object)
    row, column = data.draw(st.integers(0, len(frame) - 1)), data.draw(st.integers(0, 1))
    frame.iloc[row, column] = damage
    with pytest.raises(InputError, match=f"line {row + 2}, column {column + 1}"):
        read_back(frame.to_csv(index=False).encode())

"""A batch's YAML file means what was typed, or is refused with the cause."""

import contextlib
import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from vrstudy import InputError, Study
from vrstudy._util.files import file_name, readable_name
from vrstudy.notebook import Show
from vrstudy.notebook.batch import _read
from vrstudy.notebook.batch_file import read_sets
from vrstudy.notebook.pair import run_pair

LOOKALIKES = ["2026_06_01", "010", "1.10", "2026-06-01", "2026-13-45", "no", "1e3", "12:30", "0x1F"]
NAMES = [*LOOKALIKES, "группа", "опыт", "第一组", "第二组", "समूह", "größe", "ομάδα"]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("batch") / "sets.yml"

    def write(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return write


@given(
    st.dictionaries(st.sampled_from(NAMES), st.sampled_from(NAMES), min_size=1, max_size=4),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([str, json.dumps]),
)
def test_names_and_folders_come_back_as_typed(file, folders, encoding, end, spelt):
    text = "".join(f"{spelt(n)}:{end}  out: {spelt(out)}{end}" for n, out in folders.items())
    assert _read(file(text, encoding)) == {name: {"out": out} for name, out in folders.items()}


@given(st.data())
def test_merge_keys_and_aliases_mean_what_they_do_in_yaml(file, data):
    lines = []
    for i in range(4):
        own = data.draw(st.dictionaries(st.sampled_from("abc"), st.sampled_from("uvw")))
        bases = data.draw(st.lists(st.integers(0, i - 1), max_size=3)) if i else []
        merge = f"<<: [{', '.join(f'*s{base}' for base in bases)}]"
        entries = data.draw(st.permutations([merge, *map(": ".join, own.items())]))
        lines.append(f"set{i}: &s{i} {{{', '.join(entries)}}}")
    text = "\n".join([*lines, "again: *s3", "<<: {merged: *s2, set0: *s1}"])
    assert read_sets(file(text)) == yaml.safe_load(text)


def test_sizes_are_decimal_and_exact(file):
    sets = _read(file(f"a: {{runs: 010, evaluations: 1_000, seed: {2**60 + 1}, workers: null}}"))
    assert sets["a"] == {"runs": 10, "evaluations": 1000, "seed": 2**60 + 1, "workers": None}


DOUBLING = "s0: &s0 {runs: 1}\n" + "".join(
    f"s{i + 1}: &s{i + 1} {{<<: [*s{i}, *s{i}]}}\n" for i in range(60)
)


def test_merges_that_double_in_each_line_are_read_or_refused_at_once(file):
    with contextlib.suppress(InputError):  # Only recent versions of PyYAML drop the repeats.
        assert read_sets(file(DOUBLING))["s60"] == {"runs": "1"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("".join(f"s{i}: {{}}\n" for i in range(1001)), "1,000"),
        ("a: " + "[" * 2000, "sets.yml"),
        ("#" * 1_000_001, "1 MB"),
        ("a: {<<: *b}", "'b'"),
        ("a: {}\nb: {}\na: {}", "line 3"),
        ("a:\n  runs: 1\n  runs: 2", "line 3"),
        ("a: {out: [x, y]}", "set 'a'"),
        ("a: {out: !!int 5}", "set 'a'"),
        ('a: {out: "C:\\new"}', "single quotes"),
        ("a: {out: !env HOME}", "!env"),
        ("a: {out: !!python/name:os.system ''}", "python/name"),
        ("a:\n\xa0 runs: 1", "line 2"),
        ("a: {workers: -1}", "workers must be"),
        ("a: {runs: yes}", "runs must be"),
        ("Größe: {}\ngröße: {}", "share a notebook"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_a_refusal_names_its_cause(file, text, cause):
    with pytest.raises(InputError, match=cause):
        _read(file(text))


def test_an_old_windows_encoding_is_never_garbled_in_silence(file):
    for name, encoding in (("größe", "cp1252"), ("группа", "cp1251"), ("第一组", "gbk")):
        with pytest.raises(InputError, match="UTF-8"):
            read_sets(file(f"{name}: {{}}", encoding))


def test_a_notebooks_name_keeps_its_script_and_is_a_harmless_file_name():
    assert [readable_name(name) for name in NAMES[-7:]] == NAMES[-7:]
    assert [readable_name(name) for name in ("../опыт 1", "NUL", "?")] == [
        "опыт_1",
        "NUL_",
        "unnamed",
    ]
    assert len(readable_name("𠀀" * 99).encode()) <= 200
    assert all(readable_name(name) == file_name(name) for name in ("=1+1", "a _b/c", "x" * 99))


@pytest.mark.parametrize("value", [20260601, 1.1, False])
@pytest.mark.parametrize("use", [Show, Study, lambda data: run_pair("RPH1", "NSGA-II", data=data)])
def test_a_folder_that_became_a_number_is_refused(use, value):
    with pytest.raises(InputError, match="must name a folder"):
        use(value)

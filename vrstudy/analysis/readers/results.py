"""Reads whole files. jMetal saves one result in two files, FUN and VAR, which are joined here."""

import re
from pathlib import Path

from vrstudy._util.checks import InputError
from vrstudy.analysis.readers.formats import read_sheets
from vrstudy.analysis.readers.options import Options
from vrstudy.analysis.readers.populations import Content, Population, populations
from vrstudy.problems import Problem


def read_results(
    paths: list[Path], problem: Problem, n_obj: int, options: Options
) -> dict[str, Content]:
    """What each file or pair of files holds, by its name."""
    pairs = _pairs(paths)
    results: dict[str, Content] = {}
    for path in paths:
        prefix = re.match(r"(fun|var)(?![a-z])", path.name.lower())
        partner, word = pairs.get(path, (None, prefix[1] if prefix else ""))
        own = options._replace(default_layout={"fun": "f", "var": "x"}.get(word))
        if partner:  # Both files have the runs. VAR has the variables, and FUN has all the rest.
            named = {
                option: entries
                for option, entries in options.named.items()
                if option == "run" or (option == "variables") == (word == "var")
            }
            own = own._replace(named=named)
        name, content = str(path), _read_file(path, problem, n_obj, own)
        if str(partner) in results and _are_halves(results[str(partner)], content):
            name = f"{partner} + {path}"
            content = _joined(name, results.pop(str(partner)), content)
        results[name] = content
    return results


def _read_file(path: Path, problem: Problem, n_obj: int, options: Options) -> Content:
    whole = Content({}, [], [])
    for title, sheet in read_sheets(path, options).items():
        runs, (used,), left_out = populations(sheet, problem, n_obj, options)
        whole.runs.update({f"{title} {label}".strip(): run for label, run in runs.items()})
        whole.used.append(f"sheet {title}: {used}" if title else used)
        whole.left_out.extend(left_out)
    return whole


def _pairs(paths: list[Path]) -> dict[Path, tuple[Path | None, str]]:
    """For files whose paths differ only in FUN and VAR, the other file and this one's word."""
    by_text = {str(path).lower(): path for path in paths}
    pairs: dict[Path, tuple[Path | None, str]] = {}
    for text, path in by_text.items():
        for match in re.finditer("fun", text):
            if other := by_text.get(f"{text[: match.start()]}var{text[match.end() :]}"):
                pairs |= {path: (other, "fun"), other: (path, "var")}
    return pairs


def _are_halves(*files: Content) -> bool:
    """Two files that both hold designs, or both objectives, are results of their own."""
    one, other = (next(iter(file.runs.values())) for file in files)
    return (one.x is None or other.x is None) and (one.f is None or other.f is None)


def _joined(name: str, one: Content, other: Content) -> Content:
    sizes = [{label: len(run.usable) for label, run in it.runs.items()} for it in (one, other)]
    if sizes[0] != sizes[1]:
        counts = (" + ".join(map(str, each.values())) for each in sizes)
        raise InputError(f"{name}: the files differ in their rows, {' against '.join(counts)}")
    runs = {}
    for label, a in one.runs.items():
        b = other.runs[label]
        x, f = b.x if a.x is None else a.x, b.f if a.f is None else a.f
        runs[label] = Population(x, f, a.usable & b.usable, a.has_constraints or b.has_constraints)
    return Content(runs, one.used + other.used, one.left_out + other.left_out)

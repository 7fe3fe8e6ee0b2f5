"""Reads the YAML file of a batch, with every name and value as it was typed.

The usual YAML loader would drop a repeated name, and would turn `no` into False and `010` into 8.
"""

import re
import warnings
from pathlib import Path

import yaml

from vrstudy._util.checks import InputError
from vrstudy._util.files import read_bytes
from vrstudy.analysis.readers.delimited_text import decode

MAX_BYTES = 1_000_000
MAX_NODES = 100_000  # names and values, once every alias is written out
_TAG = "tag:yaml.org,2002:"


def read_sets(file: Path) -> dict[str, dict[str, str | None]]:
    """Return the parameters of each set, by the set's name. The values are still text."""
    text, guessed = decode(read_bytes(file, MAX_BYTES), str(file))
    for number, line in enumerate(text.split("\n"), 1):
        if "\xa0" in line.partition("#")[0] and not guessed:  # it comes with text from a web page
            raise InputError(f"{file}, line {number} has a no-break space: type a plain one")
    try:
        tree = yaml.compose(text, yaml.SafeLoader)
        if tree is not None and _expanded_size(tree, {}) > MAX_NODES:
            limit = f"the limit of {MAX_NODES:,} names and values"
            raise InputError(f"{file}, with its aliases expanded, is over {limit}")
        if not isinstance(tree, yaml.MappingNode) or not tree.value:
            example = "`set-1: {problem: RPH1}`"
            raise InputError(f"{file} must give each name its parameters: {example}")
        sets = {
            name: _parameters(node, f"{file}, set {name!r}")
            for name, node in _entries(tree, str(file), "two sets would share the name").items()
        }
    except yaml.YAMLError as error:
        cause = " ".join(str(error).replace('in "<unicode string>", ', "in ").split())
        raise InputError(f"{file} is not valid YAML: {cause}") from None
    except RecursionError:
        raise InputError(f"{file} is nested too deeply, or an alias contains itself") from None
    if guessed:
        _check_legible(file, " ".join(f"{name} {given}" for name, given in sets.items()))
    return sets


def _expanded_size(node: yaml.Node, sizes: dict[int, int]) -> int:
    """Count the nodes as if all aliases were written out, but without writing them out.

    An alias is the same object as the node that it names, so `sizes` can remember its count.
    """
    if isinstance(node, yaml.ScalarNode):
        return 1
    if id(node) not in sizes:
        children = node.value
        if isinstance(node, yaml.MappingNode):
            children = [each for pair in children for each in pair]
        sizes[id(node)] = 1 + sum(_expanded_size(child, sizes) for child in children)
    return sizes[id(node)]


def _entries(node: yaml.Node, place: str, repeated: str) -> dict[str, yaml.Node]:
    """Return a mapping's entries. Its own entries override those that a merge key brings in."""
    if not isinstance(node, yaml.MappingNode):
        line = node.start_mark.line + 1
        raise InputError(f"{place}: expected `name: value` pairs in line {line}")
    merged: dict[str, yaml.Node] = {}
    own: dict[str, yaml.Node] = {}
    for key, value in node.value:
        if key.tag == f"{_TAG}merge":
            sources = value.value if isinstance(value, yaml.SequenceNode) else [value]
            for source in reversed(sources):  # of several, the first prevails
                merged |= _entries(source, place, repeated)
        elif (name := _text(key, place)) in own:
            raise InputError(f"{place}, line {key.start_mark.line + 1}: {repeated} {name!r}")
        else:
            own[name] = value
    return {name: value for name, value in merged.items() if name not in own} | own


def _parameters(node: yaml.Node, place: str) -> dict[str, str | None]:
    return {
        name: None if value.tag == f"{_TAG}null" else _text(value, f"{place}, {name}")
        for name, value in _entries(node, place, "two values are given for").items()
    }


def _text(node: yaml.Node, place: str) -> str:
    place = f"{place}, line {node.start_mark.line + 1}"
    if not isinstance(node, yaml.ScalarNode):
        raise InputError(f"{place}: expected one name or value, not a list or a mapping")
    if not re.fullmatch(rf"{_TAG}\w+", node.tag):
        raise InputError(f"{place}: the tag {node.tag} is not supported")
    text = str(node.value).strip("\n") if node.style in ("|", ">") else str(node.value)
    if re.search(r"[\x00-\x1f\x85\u2028\u2029]", text):
        raise InputError(
            f"{place}: {text[:60]!r} holds a control character. "
            "Put a Windows path in single quotes, where a backslash is a backslash"
        )
    return text


def _check_legible(file: Path, text: str) -> None:
    """Refuse text that was probably decoded wrongly.

    Read as Windows-1252, other alphabets come out as symbols and as rows of accented letters.
    """
    advice = f"{file} is in neither UTF-8 nor UTF-16: save it as UTF-8"
    if re.search(r"[^\x00-\x7fÀ-ÖØ-öø-ÿ]|[À-ÿ]{3}", text):
        raise InputError(advice)
    if not text.isascii():
        warnings.warn(f"{advice}. It was read as Windows-1252", RuntimeWarning, stacklevel=2)

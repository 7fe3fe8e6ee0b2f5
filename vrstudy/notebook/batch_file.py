"""Reads the YAML file of a batch, with every name and value as it was typed."""

import re
from pathlib import Path
from typing import Any

import yaml

from vrstudy._util.checks import InputError
from vrstudy._util.files import read_bytes

MAX_BYTES = 1_000_000
MAX_ENTRIES = 1000  # of a mapping with all that is merged into it, which can double in each line


class _Loader(yaml.SafeLoader):
    """The usual loader would drop a repeated name, and turn `no` into False and `010` into 8."""

    def resolve(self, kind: type, value: Any, implicit: Any) -> str:
        tag = super().resolve(kind, value, implicit)
        is_text = kind is yaml.ScalarNode and not tag.endswith((":null", ":merge"))
        return self.DEFAULT_SCALAR_TAG if is_text else tag

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.value in seen:
                raise _error("a name is repeated, or is no plain name", key)
            seen.add(key.value)
        return node

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        super().flatten_mapping(node)
        if len(node.value) > MAX_ENTRIES:
            raise _error(f"the limit is {MAX_ENTRIES:,} entries", node)

    def construct_scalar(self, node: Any) -> str:
        text = str(super().construct_scalar(node))
        if node.style in ("|", ">"):
            text = text.strip("\n")
        if re.search(r"[\x00-\x1f\x85\xa0\u2028\u2029]", text):
            raise _error(
                f"{text[:60]!r} holds a control character or a no-break space. Put a Windows path "
                "in single quotes, where a backslash is a backslash",
                node,
            )
        return text


def read_sets(file: Path) -> dict[str, Any]:
    """Return the parameters of each set, by the set's name. The values are still text.

    The file is in UTF-8 or UTF-16, and has up to 1 MB and 1,000 sets. Sets can share parameters
    through YAML's anchors, aliases and merge keys (`<<: *name`).
    """
    raw = read_bytes(file, MAX_BYTES)
    try:
        sets = yaml.load(raw, _Loader)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        cause = " ".join(str(error).replace('"<byte string>", ', "").split())
        raise InputError(f"{file} is not valid YAML in UTF-8 or UTF-16: {cause}") from None
    if not (sets and isinstance(sets, dict) and all(isinstance(name, str) for name in sets)):
        raise InputError(f"{file} must give each name its parameters, as in `a: {{problem: RPH1}}`")
    return sets


def _error(problem: str, node: yaml.Node) -> yaml.YAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)

"""A Sphinx extension that writes the API reference, and links the interface page to it.

docs/api.md decides what the reference holds, and in which order. The docstrings and the command's
help supply the text.
"""

import importlib
import re
import textwrap
import typing
from collections.abc import Iterator
from pathlib import Path

import typer.main
from docutils import nodes
from ipywidgets import Widget
from sphinx.application import Sphinx
from sphinx.util import inspect, logging
from sphinx.util.nodes import make_refnode

import vrstudy
import vrstudy.cli

INTERFACE, REFERENCE = "docs/api", "reference"
MODULE_ROW = re.compile(r"^\| `(vrstudy\.[\w.]+)` \| (.*?) \|", re.MULTILINE)
COMMANDS = typer.main.get_command(vrstudy.cli.app).commands
# Users never make one of these, so it is not public. But they do use its members.
COMPARISON = typing.get_type_hints(vrstudy.compare_all)["return"]
RESULTS = {"compare_all": f"{COMPARISON.__module__}.{COMPARISON.__name__}"}


def write_reference(app: Sphinx, page: str, source: list[str]) -> None:
    if page == REFERENCE:
        interface = Path(app.srcdir, f"{INTERFACE}.md").read_text("utf-8")
        parts = [*public_entries(interface), *module_entries(interface), *command_entries()]
        source[0] = "\n\n".join([source[0], *parts])


def heading(title: str, line: str = "-") -> str:
    return f"{title}\n{line * len(title)}"


def entry(module: str, name: str) -> str:
    thing = getattr(importlib.import_module(module), name)
    if isinstance(thing, type) and issubclass(thing, Widget):
        # Sphinx would show the signature and all the methods that it inherits from ipywidgets.
        own = inspect.signature(thing.__init__, bound_method=True)
        arguments = inspect.stringify_signature(own, show_annotation=False)
        return f".. autoclass:: {module}.{name}{arguments}\n   :no-inherited-members:"
    if isinstance(thing, type):
        return f".. autoclass:: {module}.{name}"
    if callable(thing):
        return f".. autofunction:: {module}.{name}"
    value = " ".join(repr(thing).split())
    return f".. py:data:: {name}\n   :module: {module}\n\n   This constant is ``{value}``."


def public_entries(interface: str) -> Iterator[str]:
    """Every name of `vrstudy`, under the first heading of the interface page that has it."""
    missing = set(vrstudy.__all__)
    for section in interface.split("\n## ")[1:]:
        mentioned = dict.fromkeys(re.findall(r"`(\w+)[(`]", section))
        names = [name for name in mentioned if name in missing]
        missing -= set(names)
        if names:
            yield heading(section.partition("\n")[0])
        for name in names:
            yield entry("vrstudy", name)
            if name in RESULTS:
                yield f".. autoclass:: {RESULTS[name]}()"
    if missing:
        logging.getLogger(__name__).warning("docs/api.md does not list %s", sorted(missing))


def module_entries(interface: str) -> Iterator[str]:
    """The names that are imported from a module of `vrstudy`, a module at a time."""
    if rows := MODULE_ROW.findall(interface):
        yield heading("For notebooks and extensions")
    for module, listed in rows:
        yield heading(module, "~")
        yield f".. py:module:: {module}\n\n.. py:currentmodule:: None"
        for name in re.findall(r"`(\w+)`", listed):
            if name in vrstudy.__all__:
                yield f"`{name}` here is the same as `vrstudy.{name}`."
            else:
                yield entry(module, name)


def command_entries() -> Iterator[str]:
    yield heading("The command")
    for name, command in COMMANDS.items():
        yield f".. _vrstudy-{name}:"
        yield heading(f"vrstudy {name}", "~")
        usage = command.get_help(typer.Context(command, info_name=f"vrstudy {name}"))
        yield ".. code-block:: text"
        yield textwrap.indent(usage, "   ")


def link_names(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Make each name in code type on the interface page a link to its entry."""
    if page != INTERFACE:
        return
    for code in list(doctree.findall(nodes.literal)):
        if not isinstance(code.parent, nodes.reference) and (anchor := anchor_of(app, code)):
            link = make_refnode(app.builder, page, REFERENCE, anchor, code.deepcopy())
            code.replace_self(link)


def anchor_of(app: Sphinx, code: nodes.literal) -> str | None:
    """Where the reference describes the name in `code`, if it does."""
    entries = app.env.get_domain("py").objects
    name, subject = name_in(code), subject_of(code)
    if name in COMMANDS and subject == name:
        return f"vrstudy-{name}"
    if name.startswith("vrstudy "):  # a whole command, such as `vrstudy reproduce`
        return f"vrstudy-{name.split()[1]}"
    # `save` in the row of `Run` is Run.save. A parameter or a column has no entry of its own, and
    # is described in the entry of the row's subject.
    owners = [subject, f"vrstudy.{subject}", RESULTS.get(subject), "vrstudy"]
    candidates = [*(f"{owner}.{name}" for owner in owners), name]
    if re.fullmatch(r"\w+", name):
        candidates.append(RESULTS.get(subject, f"vrstudy.{subject}"))
    return next((entries[each].node_id for each in candidates if each in entries), None)


def name_in(code: nodes.literal) -> str:
    return code.astext().partition("(")[0]


def subject_of(code: nodes.literal) -> str:
    """The name in the first cell of the table row that holds `code`; outside a table, nothing."""
    row = code.parent
    while row is not None and not isinstance(row, nodes.row):
        row = row.parent
    first = None if row is None else row[0].next_node(nodes.literal)
    return "" if first is None else name_in(first)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", write_reference)
    app.connect("doctree-resolved", link_names)
    return {"parallel_read_safe": True}

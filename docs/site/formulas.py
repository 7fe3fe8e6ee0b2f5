"""A Sphinx extension that draws each formula as SVG.

MathJax would need a network, and MathML a font that many readers lack.
"""

import html
import re
import xml.etree.ElementTree as ET

import ziamath
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

TAG = re.compile(r"\\tag\{(.*?)\}")
SIZE = 18  # of a formula's letters, in the SVG's units
EM = 16  # so many units are as large as the text around it

ziamath.config.svg2 = False  # or else the formulas of a page repeat each other's ids
ziamath.config.precision = 2
ziamath.config.math.color = "currentColor"


def drawn(node: nodes.Element, inline: bool) -> str:
    latex = TAG.sub("", node.astext()).strip()
    formula = ziamath.Latex(latex, size=SIZE, inline=inline)
    # ziamath prints a command that it does not know.
    if unknown := re.findall(r"\\[A-Za-z]+", " ".join(formula.mathml.itertext())):
        logging.getLogger(__name__).warning("cannot draw %s", unknown[0], location=node)
    svg = formula.svgxml()
    _, top, width, height = (float(number) / EM for number in svg.attrib["viewBox"].split())
    # In em it grows with the text. The baseline is at y = 0.
    style = f"width: {width:.3f}em; vertical-align: {-top - height:.3f}em"
    svg.attrib |= {"style": style, "role": "img", "aria-label": latex}
    return ET.tostring(svg, encoding="unicode")


def visit_inline(writer: HTML5Translator, node: nodes.math) -> None:
    # The word joiner keeps a comma or a full stop on the formula's line.
    writer.body.append(f'<span class="formula">{drawn(node, inline=True)}&NoBreak;</span>')
    raise nodes.SkipNode


def visit_block(writer: HTML5Translator, node: nodes.math_block) -> None:
    tags = "".join(f"<span>({html.escape(tag)})</span>" for tag in TAG.findall(node.astext()))
    writer.body.append(f'<div class="formula"><div>{drawn(node, inline=False)}</div>{tags}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("svg", (visit_inline, None), (visit_block, None))
    return {"parallel_read_safe": True}

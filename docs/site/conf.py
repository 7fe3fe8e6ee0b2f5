"""Sphinx's settings. build.py gathers the pages that they apply to."""

import sys
from pathlib import Path

import vrstudy

sys.path.append(str(Path(__file__).parent))

project = "vrstudy"
release = vrstudy.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]
extensions += ["formulas", "interface", "numbered"]  # ours, in this folder
exclude_patterns = ["_files"]  # to show and to download, not to read as pages

# Markdown as GitHub and JupyterLab read it
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 6
smartquotes_action = "D"  # dashes only: a quoted name must be fit to copy

nb_execution_mode = "off"  # the notebooks are committed with their outputs, which nbval checks
nb_render_markdown_format = "myst"
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"

# Commands and code get a copy button, and what they print does not.
copybutton_selector = ":is(.highlight-sh, .highlight-bat, .highlight-python, .cell_input) pre"

default_role = "py:obj"  # `Run` in a docstring is a link
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseException",  # all of them, but for those of Python's exceptions
    "exclude-members": "loop, parents",  # defaults of Algorithm, which would pass for its methods
}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # most say Any, and the docstrings say more
napoleon_attr_annotations = False
# These two keep an entry for several names, such as "lower, upper", in one piece.
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
pygments_dark_style = "github-dark"  # the default underlines imports, as if they were links
html_title = "vrstudy"
html_math_renderer = "svg"
html_static_path = ["style.css", "row-labels.js"]
html_js_files = ["row-labels.js"]
html_css_files = ["style.css"]
html_search_scorer = str(Path(__file__).with_name("search-scorer.js"))
html_use_index = html_domain_indices = False  # No page links to these, and there is a search.
html_copy_source = False
html_show_copyright = False
html_theme_options = {"top_of_page_buttons": []}

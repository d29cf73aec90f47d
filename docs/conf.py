"""Sphinx's settings for ``make docs``."""

import sys
from pathlib import Path

import strandline

sys.path.insert(0, str(Path(__file__).parent))

project = "strandline"
release = strandline.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "reference_pages",
]

html_theme = "furo"
html_title = "strandline"
html_show_copyright = html_show_sourcelink = False
myst_heading_anchors = 3  # As on GitHub, so that the same links work in both places.
highlight_language = "python"
copybutton_exclude = ".gp, .go"  # Prompts and output.

default_role = "py:obj"  # In a docstring, `name` is a link.
nitpicky = True  # So a link that leads nowhere is a warning there too.
nitpick_ignore_regex = [("py:exc", "(?!ParseError).*"), ("py:class", ".*")]  # Not ours.
add_module_names = False
toc_object_entries_show_parents = "hide"
autodoc_typehints = "none"  # The docstrings give types in words, and the hints name inner aliases.
autodoc_member_order = "groupwise"
napoleon_google_docstring = napoleon_use_param = napoleon_use_rtype = False
napoleon_use_ivar = True

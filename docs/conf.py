"""Sphinx's settings for `make docs`. A broken link is an error."""

from importlib.metadata import version as installed

project = "cable-sweep"
release = installed(project)
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
autodoc_typehints = "none"
autodoc_member_order = "bysource"
highlight_language = "text"
html_theme = "furo"
html_show_copyright = False

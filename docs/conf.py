"""Builds the manual as a site: python -m sphinx -W --keep-going -q docs build/site"""

import re

import gmcrt

project = "gmcrt"
author = copyright = "The gmcrt developers"
release = gmcrt.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = "gmcrt"
# The pages are GitHub's Markdown, with its anchors. Quotes and dashes stay as they were typed.
myst_heading_anchors = 4
smartquotes = False
highlight_language = "text"

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_default_options = {"members": True}
napoleon_use_ivar = True


def add_sidebar(app, name, source):
    """Make the sidebar from the sections of index.md, so that the pages are listed once."""
    if name != "index":
        return
    for title, text in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", source[0], re.M):
        pages = "\n".join(re.findall(r"^\| \[.*?\]\(([\w/-]+)\.(?:md|rst)\)", text, re.M))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{pages}\n```\n"


def keep_bars(app, what, name, target, options, lines):
    """In a docstring |x| is a size, and not a substitution."""
    lines[:] = [line.replace("|", r"\|") for line in lines]


def setup(app):
    app.connect("source-read", add_sidebar)
    app.connect("autodoc-process-docstring", keep_bars)

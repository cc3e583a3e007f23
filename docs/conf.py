"""The manual as a site. Its root is the repository's, so that each link also works in the plain files."""

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

from petriplan import __version__

project = "petriplan"
release = __version__
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "schema/README.md"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
default_role = "code"  # Docstrings put names in single backticks, as the pages do.
autodoc_default_options = {"members": True}
napoleon_use_ivar = True
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"

html_theme = "furo"
html_show_copyright = False


def setup(app: Sphinx) -> None:
    for language in ("csv", "mermaid", "petri"):
        app.add_lexer(language, TextLexer)

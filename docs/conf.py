"""The manual's site, which `make docs` builds with Sphinx. It never uses the network."""

import re
from collections.abc import Callable
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx

project = html_title = "sssc"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
html_theme = "furo"
html_show_copyright = html_copy_source = False
highlight_language = "text"

# Links to headings, and equations, are written as GitHub reads them.
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
html_math_renderer = "mathml"

default_role = "code"
autodoc_typehints = "signature"
python_use_unqualified_type_names = True


def setup(app: Sphinx) -> None:
    """Take the navigation from the index page, and write equations as MathML."""
    app.connect("source-read", _add_navigation)
    app.add_html_math_renderer("mathml", (_mathml("inline"), None), (_mathml("block"), None))


def _add_navigation(_: Sphinx, page: str, source: list[str]) -> None:
    """Each heading of index.md is a group of the pages that it links to."""
    if page == "index":
        for section in source[0].split("\n## ")[1:]:
            heading, text = section.split("\n", 1)
            pages = "\n".join(re.findall(r"\]\(([\w-]+)\.(?:md|rst)\)", text))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{pages}\n```\n"


def _mathml(display: str) -> Callable[[Any, nodes.Element], None]:
    """Browsers set MathML themselves, where Sphinx's default would download MathJax."""

    def visit(writer: Any, node: nodes.Element) -> None:
        math = convert(node.astext(), display=display)
        writer.body.append(
            f'<div class="math-wrapper">{math}</div>' if display == "block" else math
        )
        raise nodes.SkipNode

    return visit

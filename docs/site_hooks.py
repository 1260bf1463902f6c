"""MkDocs hooks: the README is the front page, and GitHub's LaTeX becomes MathML, which needs no script or network."""

import html
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

README = Path(__file__).parents[1] / "README.md"


def on_files(files: Files, config: Any) -> Files:
    files.append(File.generated(config, "index.md", content=README.read_text("utf-8").replace("](docs/", "](")))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    def display(match: re.Match[str]) -> str:
        return f'<div class="equation">{convert(match[1], display="block")}</div>'

    return re.sub(r"^```math\n(.*?)\n```$", display, markdown, flags=re.DOTALL | re.MULTILINE)


def on_page_content(content: str, **_: Any) -> str:
    """Inline mathematics is written as $`x`$, so that Markdown leaves it alone."""
    return re.sub(r"\$<code>(.*?)</code>\$", lambda match: convert(html.unescape(match[1])), content)

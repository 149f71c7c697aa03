"""HTML pages, in a notebook or a file."""

import html
from pathlib import Path

from ._settings import FilePath


class Page:
    """A self-contained page, which shows in a notebook."""

    def __init__(self, text: str) -> None:
        self.html = text

    def save(self, path: FilePath) -> None:
        Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles apart from the notebook's.
        return (
            '<iframe sandbox title="editq" style="width:100%;height:44rem;border:0;resize:vertical" '
            f'srcdoc="{html.escape(self.html)}"></iframe>'
        )

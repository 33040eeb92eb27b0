"""A report as its reader sees it."""

import base64
import io
from html.parser import HTMLParser

import numpy as np
from matplotlib.image import imread

from heatseam.report.page import NOT_DRAWN


class Page(HTMLParser):
    def __init__(self, folder, whole=True):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed((folder / "report.html").read_text(encoding="utf-8"))
        self.text = "\n".join(self.texts)
        assert not whole or NOT_DRAWN not in self.text, self.text[self.text.index(NOT_DRAWN) :]

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if not self.tags or self.tags[-1][0] != "style":
            self.texts.append(data)

    def picture(self, title):
        """The RGBA pixels of the field whose title begins so."""
        labels = [attributes.get("aria-label", "") for _, attributes in self.tags]
        at = next(i for i, label in enumerate(labels) if label.startswith(title))
        data = base64.b64decode(self.tags[at + 1][1]["href"].partition(",")[2])
        return np.rint(255 * imread(io.BytesIO(data))).astype(int)

"""A report's page as its reader sees it."""

from html.parser import HTMLParser


class Page(HTMLParser):
    def __init__(self, page):
        """From the page's text or its file."""
        super().__init__()
        self.tags, self.pieces = [], []
        self.feed(page if isinstance(page, str) else page.read_text(encoding="utf-8"))
        self.text = " ".join("".join(self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self.pieces.append("" if tag in ("a", "span") else " ")

    def handle_data(self, data):
        self.pieces.append(data)

    def values(self, attribute):
        return [attrs[attribute] for _, attrs in self.tags if attribute in attrs]

"""Reads a page as a browser would, as far as the tests need."""

from html.parser import HTMLParser


class Markup(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data.strip())

    def values(self, attribute, **conditions):
        return [
            its[attribute]
            for _, its in self.elements
            if attribute in its and conditions.items() <= its.items()
        ]

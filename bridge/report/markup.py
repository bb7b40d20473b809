"""Building XML in which users' text stays text."""

from xml.etree.ElementTree import Element, SubElement, tostring

from bridge.report.wording import plain


def add(parent: Element, tag: str, text: str | None = None, /, **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    element.text = None if text is None else plain(text)
    return element


def document(root: Element) -> str:
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'

"""A part's XML, read and written in bounded memory. A node of a tree takes some 30 times the space of its text."""

import re
import secrets
from collections.abc import Iterator
from typing import Any

from lxml import etree

MAX_ELEMENTS = 40_000_000
MAX_HELD = 10_000_000  # tags and attributes in memory at once
SPACE = "{http://www.w3.org/XML/1998/namespace}space"

Element = Any  # lxml ships no types

_SAFE_XML = {"resolve_entities": False, "load_dtd": False, "no_network": True}
_CHUNK = 32_768


class Refused(Exception):
    """XML that is sound, but not a workbook's. The text follows the part's name in a message."""


def _weight(content: bytes) -> int:
    return content.count(b"<") + content.count(b"=")


def _check_held(weight: int) -> None:
    if weight > MAX_HELD:
        raise Refused(f"is too large: the limit is {MAX_HELD:,} XML tags and attributes in one piece")


def _refuse_doctype(element: Element) -> None:
    if element.getroottree().docinfo.doctype:
        raise Refused("declares XML entities, which no workbook does")


def parse(content: bytes) -> Element:
    _check_held(_weight(content))
    root = etree.fromstring(content, etree.XMLParser(**_SAFE_XML))
    _refuse_doctype(root)
    return root


class Stream:
    """The `item` elements under a large part's `holder`, such as a sheet's rows, each freed after its turn.

    Once they are used up, `root` holds all the rest, and `serialise` writes that around the items given to `keep`.
    """

    def __init__(self, content: bytes, holder: str, item: str) -> None:
        if content.count(b"<") - content.count(b"</") > MAX_ELEMENTS:
            raise Refused(f"is too large: the limit is {MAX_ELEMENTS:,} XML elements")
        self.content, self._holder_name, self._item_name = content, holder, item
        self.root: Element = None
        self.holder: Element = None
        self._wrapper: Element = None
        self._kept: list[bytes] = []

    def __iter__(self) -> Iterator[Element]:
        parser = etree.XMLPullParser(tag=f"{{*}}{self._item_name}", **_SAFE_XML)
        held, last = 0, None
        for start in range(0, len(self.content), _CHUNK):
            chunk = self.content[start : start + _CHUNK]
            _check_held(held := held + _weight(chunk))
            parser.feed(chunk)
            for _, item in parser.read_events():
                if self._holds(item):
                    if last is not None:  # one behind, as the newest element must stay where the parser left it
                        yield last
                        last.clear()
                        while item.getprevious() is not None:
                            del self.holder[0]
                    held, last = 0, item
        self.root = parser.close()
        _refuse_doctype(self.root)
        if last is not None:
            yield last
            del self.holder[:]
        else:
            self.holder = next(self.root.iter(f"{{*}}{self._holder_name}"), None)

    def _holds(self, item: Element) -> bool:
        parent = item.getparent()
        if self.holder is None and parent is not None and etree.QName(parent).localname == self._holder_name:
            _refuse_doctype(parent)
            self.holder = parent
        return parent is not None and parent is self.holder  # a control's anchor has a `row` too

    def rest(self) -> Element:
        """The part without its items."""
        for _ in self:
            pass
        return self.root

    def new_item(self) -> Element:
        return self.holder.makeelement(sibling_tag(self.holder, self._item_name))

    def keep(self, item: Element, further: str = "") -> None:
        """Write an item as it now is, with the XML of any `further` children. It leaves the tree."""
        if further:
            item.text = item.text or ""  # which gives an empty one an end tag
        if self._wrapper is None:  # written alone, each item would declare every namespace again
            self._wrapper = self.holder.makeelement(self.holder.tag, nsmap=self.holder.nsmap)
        self._wrapper.append(item)
        text = etree.tostring(self._wrapper, encoding="UTF-8", xml_declaration=False)
        text = text[text.index(b">") + 1 : text.rindex(b"<")]
        end = text.rindex(b"<")
        self._kept.append(text[:end] + further.encode() + text[end:])
        item.clear()
        self._wrapper.remove(item)

    def serialise(self) -> bytes:
        marker = secrets.token_hex(16)
        self.holder.text = (self.holder.text or "") + marker
        before, after = serialise(self.root).split(marker.encode())
        return b"".join([before, *self._kept, after])


def serialise(root: Element) -> bytes:
    return etree.tostring(root.getroottree(), xml_declaration=True, encoding="UTF-8", standalone=True)


def sibling_tag(element: Element, name: str) -> str:
    """Return the tag `name` in the namespace of `element`, which differs in strict workbooks."""
    return element.tag[: element.tag.find("}") + 1] + name


def add_child(parent: Element, tag: str, **attributes: str) -> Element:
    return etree.SubElement(parent, sibling_tag(parent, tag), attributes)


def remove_children(holder: Element, key: str, value: str) -> None:
    """Remove those whose attribute `key` has this value, in any case."""
    for entry in holder.findall("{*}*"):
        if entry.get(key, "").lower() == value.lower():
            holder.remove(entry)


def unescape(text: str) -> str:
    """Decode the `_x000D_` form in which workbooks hold characters that XML cannot."""
    if "_x" not in text:
        return text
    decoded = re.sub(r"_x([0-9A-Fa-f]{4})_", lambda match: chr(int(match[1], 16)), text)
    return decoded.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def escape(text: str) -> str:
    unsafe = r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)"
    return re.sub(unsafe, lambda match: f"_x{ord(match[0]):04X}_", text)

"""Adds elements to a file's text, so that every byte already there stays as it is, and to its tree."""

import re
from collections.abc import Collection
from xml.etree import ElementTree

from scl._xml import NAMESPACE, Element, Source, serialise


class Splice:
    def __init__(self, source: Source, root: ElementTree.Element) -> None:
        self._source = source
        self._newline = "\r\n" if b"\r\n" in source.utf8[:4096] else "\n"
        # Where the root has a prefix, what is added must name the namespace itself.
        prefix = re.match(rb"<([^\s:>]+):", source.utf8[_parsed(root).start :][:100])
        self._namespace = root.get(f"xmlns:{prefix[1].decode()}", NAMESPACE) if prefix else None
        self._additions: list[tuple[int, bytes]] = []

    def add(
        self, parent: ElementTree.Element, element: ElementTree.Element, before: Collection[str] = ()
    ) -> None:
        """Before the first old child with one of these tags, or else before the end tag of `parent`."""
        later = next((child for child in parent if isinstance(child, Element) and child.tag in before), None)
        if later is None:
            self._insert(_parsed(parent).end, element, "  ")
        else:
            self._insert(later.start, element, "")
        parent.append(element)

    def _insert(self, offset: int, element: ElementTree.Element, deeper: str) -> None:
        if self._namespace:
            element.set("xmlns", self._namespace)
        before = self._source.utf8[max(offset - 200, 0) : offset]
        margin = before[len(before.rstrip(b" \t")) :].decode()
        text = deeper + (self._newline + margin + deeper).join(serialise(element).split("\n"))
        self._additions.append((offset, (text + self._newline + margin).encode("ascii", "xmlcharrefreplace")))

    def result(self) -> bytes:
        """The whole file, in its own encoding."""
        pieces, done = [], 0
        for offset, text in sorted(self._additions, key=lambda addition: addition[0]):
            pieces += [self._source.utf8[done:offset], text]
            done = offset
        return b"".join([*pieces, self._source.utf8[done:]]).decode().encode(self._source.codec)


def _parsed(element: ElementTree.Element) -> Element:
    if not isinstance(element, Element):
        raise TypeError("the element does not come from the file")
    return element

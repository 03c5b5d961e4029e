"""XML in and out. Expat is driven directly because it gives exact lines and offsets in files of any size."""

import codecs
import gc
import re
from contextlib import suppress
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.parsers import expat

NAMESPACE = "http://www.iec.ch/61850/2003/SCL"
MAX_BYTES = 200_000_000
MAX_DEPTH = 64
MAX_ELEMENTS = 4_000_000

# Listening to the text of other elements, which is only indentation, would take a quarter of the time.
_TEXT_TAGS = frozenset(("Val", "P", "EnumVal", "MinTime", "MaxTime", "Private"))
_KEPT_TEXT = 65_536  # only vendors' embedded files are longer
# These codecs keep a byte-order mark as a character, so that a file is written back as it came.
_WIDE_CODECS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_DECLARATION = re.compile(rb"(?:\xef\xbb\xbf)*\s*(<\?xml\s[^>]*\?>)?")


class SclError(Exception):
    """A fault in an SCL file. The message is one line that begins with the file and the line."""

    def __init__(self, origin: str, line: int, problem: str) -> None:
        super().__init__(f"{origin}: line {line}: {problem}" if line else f"{origin}: {problem}")


class Element(ElementTree.Element):
    """An element that knows its line, and where its start and end tags begin in `Source.utf8`."""

    __slots__ = ("end", "line", "start", "unread")
    line: int
    start: int
    end: int
    unread: "Source | None"  # the file, where the inside was passed over


def line_of(element: ElementTree.Element) -> int:
    """0 for an element that was built, not read."""
    return element.line if isinstance(element, Element) else 0


@dataclass(frozen=True)
class Source:
    origin: str  # names the file in messages
    utf8: bytes
    codec: str


def _wide_codec(data: bytes) -> str | None:
    starts = "\ufeff<\r\n\t "
    return next((c for c in _WIDE_CODECS if data.startswith(tuple(s.encode(c) for s in starts))), None)


def looks_like_xml(head: bytes) -> bool:
    """Whether a file that begins with these bytes is XML, in whatever encoding."""
    return head.decode(_wide_codec(head) or "utf-8", "ignore").lstrip("\ufeff \t\r\n").startswith("<")


def decode(origin: str, data: bytes) -> Source:
    if wide := _wide_codec(data):
        try:
            return Source(origin, data.decode(wide).encode(), wide)
        except UnicodeError:
            raise SclError(origin, 0, f"the {wide} text is damaged; export the file again") from None
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data)
    # Editors change the encoding and leave the declaration, so it counts only where it fits.
    for codec in (declared[1].decode() if declared else "utf-8", "utf-8"):
        with suppress(UnicodeError, LookupError):
            if b"<SCL".decode(codec) == "<SCL":
                return Source(origin, data.decode(codec).encode(), codecs.lookup(codec).name)
    # Names and numbers are ASCII in every code page, and Latin-1 keeps the other bytes as they are.
    return Source(origin, data.decode("latin-1").encode(), "latin-1")


class _Reader:
    """Builds the tree without namespaces, which vendors get wrong.

    It passes over the inside of each Private, and leaves that of each DOI to `opened`: those are most of a
    station's elements, and few of them are ever needed.
    """

    def __init__(self, source: Source, first_line: int = 1) -> None:
        self.source, self.lines_before = source, first_line - 1
        self.top = Element("")
        self.open = [self.top]
        self.prefix = ""
        self.depth_left = self.hidden_at = 0
        self.shared: dict[str, str] = {}
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start_first
        self.parser.EndElementHandler = self._end
        self.parser.StartDoctypeDeclHandler = self._doctype

    def _error(self, problem: str) -> SclError:
        return SclError(self.source.origin, self.lines_before + self.parser.CurrentLineNumber, problem)

    def _too_deep(self) -> SclError:
        return self._error(f"elements are nested more than {MAX_DEPTH} deep; no SCL needs that")

    def _doctype(self, *_: object) -> None:
        raise self._error("SCL has no DOCTYPE, and entities are never expanded; remove it")

    def _start_first(self, tag: str, attributes: dict[str, str]) -> None:
        self.prefix = tag[: tag.rfind(":") + 1]
        self.parser.StartElementHandler = self._start
        self._start(tag, attributes)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self.open) > MAX_DEPTH:
            raise self._too_deep()
        tag, parser = tag.removeprefix(self.prefix), self.parser
        # Most values recur thousands of times, and sharing them halves the memory.
        share = self.shared.setdefault
        element = Element(tag, {key: share(value, value) for key, value in attributes.items()})
        element.line, element.start = self.lines_before + parser.CurrentLineNumber, parser.CurrentByteIndex
        element.unread = None
        if tag in _TEXT_TAGS:
            parser.CharacterDataHandler = self._text
        if tag == "Private" or (tag == "DOI" and self.open[-1] is not self.top):
            element.unread = self.source
            self.depth_left = self.hidden_at = MAX_DEPTH - len(self.open)
            parser.StartElementHandler, parser.EndElementHandler = self._start_hidden, self._end_hidden
        self.open[-1].append(element)
        self.open.append(element)

    def _end(self, _tag: str) -> None:
        element = self.open.pop()
        element.end = self.parser.CurrentByteIndex
        if element.tag in _TEXT_TAGS:
            self.parser.CharacterDataHandler = None

    def _start_hidden(self, _tag: str, _attributes: dict[str, str]) -> None:
        self.depth_left -= 1
        if self.depth_left < 0:
            raise self._too_deep()

    def _end_hidden(self, tag: str) -> None:
        if self.depth_left == self.hidden_at:
            self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
            self._end(tag)
        else:
            self.depth_left += 1

    def _text(self, text: str) -> None:
        element = self.open[-1]
        if self.depth_left == self.hidden_at and len(element.text or "") < _KEPT_TEXT:
            element.text = (element.text or "") + text


def opened(element: ElementTree.Element) -> ElementTree.Element:
    """A DOI with its inside. Any other element is returned as it is."""
    if not (isinstance(element, Element) and element.unread and element.tag == "DOI"):
        return element
    reader = _Reader(element.unread, element.line)
    reader.parser.Parse(element.unread.utf8[element.start : element.end])
    return reader.top[0]


def parse(source: Source) -> ElementTree.Element:
    if source.utf8.count(b"<") - source.utf8.count(b"</") > MAX_ELEMENTS:
        raise SclError(
            source.origin, 0, f"more than {MAX_ELEMENTS:,} elements; export only the IEDs you need"
        )
    reader = _Reader(source)
    # Blanking the declaration forgives blank lines before it, and keeps every line and offset.
    head = _DECLARATION.match(source.utf8)
    skipped = head.end() if head else 0
    collecting = gc.isenabled()
    gc.disable()  # the tree has no cycles, and looking for them doubles the time
    try:
        reader.parser.Parse(re.sub(rb"[^\r\n]", b" ", source.utf8[:skipped]))
        reader.parser.Parse(memoryview(source.utf8)[skipped:], True)
    except expat.ExpatError as error:
        problem = f"malformed XML ({expat.ErrorString(error.code)}); correct it or export the file again"
        raise SclError(source.origin, error.lineno, problem) from None
    finally:
        if collecting:
            gc.enable()
    root = reader.top[0]
    if root.tag != "SCL":
        raise SclError(
            source.origin, line_of(root), f"this is not SCL: the root element is <{root.tag[:40]}>"
        )
    return root


def add(
    parent: ElementTree.Element, tag: str, text: str | None = None, /, **attributes: object
) -> ElementTree.Element:
    """Appends an element. An attribute that is None is left out."""
    child = ElementTree.SubElement(
        parent, tag, {k: to_text(v) for k, v in attributes.items() if v is not None}
    )
    child.text = text
    return child


def to_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def serialise(element: ElementTree.Element) -> str:
    ElementTree.indent(element)
    element.tail = None
    return ElementTree.tostring(element, encoding="unicode")

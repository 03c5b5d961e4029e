"""Typed access to an element's attributes and texts."""

import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from scl._xml import SclError, line_of, opened

BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True)
class Fields:
    """An element and its file. An empty attribute counts as absent, and a missing child as empty."""

    origin: str
    element: Element

    @property
    def line(self) -> int:
        return line_of(self.element)

    @property
    def content(self) -> str:
        return (self.element.text or "").strip()

    def error(self, problem: str) -> SclError:
        name = self.text("name") or self.text("cbName") or self.text("id") or self.text("type")
        return SclError(self.origin, self.line, f"{f'{self.element.tag} {name}'.strip()}: {problem}")

    def all(self, path: str) -> list["Fields"]:
        return [Fields(self.origin, opened(child)) for child in self.element.findall(path)]

    def child(self, path: str) -> "Fields":
        found = self.element.find(path)
        return Fields(self.origin, Element(path) if found is None else found)

    def text(self, name: str, default: str = "") -> str:
        return self.element.get(name, "").strip() or default

    def flag(self, name: str, default: bool = False) -> bool:
        text = self.text(name).lower()
        if text and text not in BOOLEANS:
            raise self.error(f"{name} is {text!r}; write true or false")
        return BOOLEANS.get(text, default)

    def optional_number(self, name: str) -> int | None:
        text = self.text(name)
        if text and not (re.fullmatch(r"\+?[0-9]{1,10}", text) and int(text) < 1 << 32):
            raise self.error(f"{name} is {text[:40]!r}; write a whole number from 0 to 4294967295")
        return int(text) if text else None

    def number(self, name: str, default: int = 0) -> int:
        value = self.optional_number(name)
        return default if value is None else value

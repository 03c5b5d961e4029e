"""How a setting is declared, once, for validation, the ICD, MMS and the manual."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field


class Table(BaseModel):
    """One table of the settings file."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


def setting(
    default: object = ...,
    *,
    doc: str,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    ref: str = "",
) -> Any:
    """A field of a `Table`. `ref` is its data object in the logical device, such as `PDIF1.LoSet`."""
    return Field(default, description=doc, ge=low, le=high, json_schema_extra={"unit": unit, "ref": ref})


@dataclass(frozen=True)
class Declaration:
    path: tuple[str, ...]
    kind: Any
    default: Any
    required: bool
    doc: str
    unit: str
    low: float | None
    high: float | None
    ref: str

    @property
    def choices(self) -> tuple[Any, ...]:
        return get_args(self.kind) if get_origin(self.kind) is Literal else ()


def declarations(table: type[Table], prefix: tuple[str, ...] = ()) -> Iterator[Declaration]:
    """Every setting of a table and of the single tables inside it, in the order of declaration."""
    for name, field in table.model_fields.items():
        kind, extra = field.annotation, field.json_schema_extra
        if isinstance(kind, type) and issubclass(kind, Table):
            yield from declarations(kind, (*prefix, name))
        elif isinstance(extra, dict):
            yield Declaration(
                path=(*prefix, name),
                kind=kind,
                default=None if field.is_required() else field.default,
                required=field.is_required(),
                doc=field.description or "",
                unit=str(extra["unit"]),
                low=next((rule.ge for rule in field.metadata if hasattr(rule, "ge")), None),
                high=next((rule.le for rule in field.metadata if hasattr(rule, "le")), None),
                ref=str(extra["ref"]),
            )

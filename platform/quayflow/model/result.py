"""What every run reports. A result's plain fields are the columns of the results table."""

from dataclasses import dataclass, fields
from typing import Any, Literal, get_args

Status = Literal["ok", "stalled", "timeout", "no_plan", "invalid"]
NOT_A_COLUMN = {"column": False}


@dataclass(frozen=True, kw_only=True)
class Result:
    status: Status
    reason: str | None  # why the status is not "ok"
    seconds: float
    searches: int
    messages: int
    trace_hash: str | None

    @classmethod
    def column_types(cls) -> dict[str, type]:
        """Each column's type: bool, int, float or str. Any of them may be None."""
        return {f.name: _plain(f.type) for f in fields(cls) if f.metadata.get("column", True)}

    def columns(self) -> dict[str, Any]:
        """In their declared types, whatever a plug-in has handed over."""
        values = ((name, kind, getattr(self, name)) for name, kind in self.column_types().items())
        return {name: None if value is None else kind(value) for name, kind, value in values}


def _plain(annotation: Any) -> type:
    first = (get_args(annotation) or [annotation])[0]
    return first if isinstance(first, type) else type(first)

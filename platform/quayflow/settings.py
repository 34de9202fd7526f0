"""The base of everything whose fields are study keys."""

from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from quayflow.errors import InputError, unknown


class Settings(BaseModel):
    """Immutable, checked settings. A bad one raises `InputError`."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        strict=True,
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
    )

    def __init__(self, /, **values: Any) -> None:
        plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in values.items()}
        try:
            super().__init__(**plain)
        except ValidationError as error:
            raise _explain(error.errors()[0], type(self).model_fields) from None


class Seed(Settings):
    seed: int = Field(0, ge=0, le=2**53)


def _explain(problem: ErrorDetails, fields: dict[str, FieldInfo]) -> InputError:
    cause = problem.get("ctx", {}).get("error")
    if not problem["loc"]:
        return InputError(str(cause or problem["msg"]))
    key, value = str(problem["loc"][0]), problem["input"]
    if problem["type"] == "extra_forbidden":
        return unknown("setting", key, fields)
    if problem["type"] == "missing":
        return InputError(f"the setting '{key}' is missing. Give it a value.")
    reason = str(cause) if cause else problem["msg"].replace("Input should", "it must") + "."
    return InputError(f"{key} = {value!r} is not allowed: {reason}{_range(fields[key])}")


def _range(field: FieldInfo) -> str:
    low, high = "(-inf", "inf)"
    for limit in field.metadata:
        for name, form in (("gt", "({}"), ("ge", "[{}")):
            low = form.format(getattr(limit, name)) if hasattr(limit, name) else low
        for name, form in (("lt", "{})"), ("le", "{}]")):
            high = form.format(getattr(limit, name)) if hasattr(limit, name) else high
    return "" if (low, high) == ("(-inf", "inf)") else f" Its range is {low}, {high}."

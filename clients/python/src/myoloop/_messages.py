"""Builds any message from plain Python values, by its descriptor."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from myoloop._errors import InvalidArgumentError

M = TypeVar("M", bound=Message)


def short_name(enum: Any, number: int) -> str:
    """As the command line writes it: "completed" for TRIAL_STATE_COMPLETED. A newer program's value stays a number."""
    value = enum.values_by_number.get(number)
    prefix = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", enum.name).upper() + "_"
    return str(value.name.removeprefix(prefix).lower() if value else number)


def is_map(field: Any) -> bool:
    return bool(field.message_type and field.message_type.GetOptions().map_entry)


def build(kind: type[M], fields: Mapping[str, Any]) -> M:
    try:
        return kind(**_convert_fields(kind.DESCRIPTOR, fields))
    except InvalidArgumentError:
        raise
    except (TypeError, ValueError) as error:
        raise InvalidArgumentError(f"{_culprit(kind.DESCRIPTOR, fields)} has a wrong value: {error}") from None


def _culprit(descriptor: Any, fields: Mapping[str, Any]) -> str:
    """Protobuf's own complaint seldom names the field, so each is tried alone."""
    for name, value in fields.items():
        try:
            GetMessageClass(descriptor)(**_convert_fields(descriptor, {name: value}))
        except (TypeError, ValueError):
            field = descriptor.fields_by_name[name]
            if isinstance(value, Mapping) and field.message_type and not field.is_repeated:
                return _culprit(field.message_type, value)
            return f"{descriptor.name}.{name}"
    return str(descriptor.name)


def _convert_fields(descriptor: Any, fields: Mapping[str, Any]) -> dict[str, Any]:
    converted: dict[str, Any] = {}
    oneofs: dict[str, str] = {}
    for name, value in fields.items():
        field = descriptor.fields_by_name.get(name)
        if field is None:
            known = ", ".join(descriptor.fields_by_name) or "none"
            raise InvalidArgumentError(f"{descriptor.name} has no field '{name}'; it has: {known}")
        if value is None:
            continue
        # Protobuf would keep the last without a word.
        if field.containing_oneof and (other := oneofs.setdefault(field.containing_oneof.name, name)) != name:
            raise InvalidArgumentError(f"{descriptor.name} takes {other} or {name}, not both")
        if is_map(field):
            item = field.message_type.fields_by_name["value"]
            converted[name] = {key: _convert(item, each) for key, each in dict(value).items()}
        elif not field.is_repeated:
            converted[name] = _convert(field, value)
        elif isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
            raise InvalidArgumentError(f"{descriptor.name}.{name} is a list; write [{value!r}]")
        elif isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
            converted[name] = value.ravel().tolist()
        else:
            converted[name] = [_convert(field, each) for each in value]
    return converted


def _convert(field: Any, value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if field.enum_type and isinstance(value, str):
        numbers = {short_name(field.enum_type, each.number): each.number for each in field.enum_type.values}
        if value in field.enum_type.values_by_name:
            return value
        if (number := numbers.get(value.lower().replace("-", "_"))) is None:
            choices = ", ".join(name for name in numbers if name != "unspecified")
            raise InvalidArgumentError(f"{field.name} cannot be '{value}'; choose from: {choices}")
        return number
    if field.message_type and isinstance(value, Mapping):
        return _convert_fields(field.message_type, value)
    if field.message_type and field.message_type.name == "FieldMask" and isinstance(value, list | tuple):
        return {"paths": value}
    return value

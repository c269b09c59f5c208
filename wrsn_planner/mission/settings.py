"""Settings that describe and check themselves. The nodes declare each field as a ROS parameter."""

import dataclasses
from typing import Any, TypeVar

from ..model.checks import store
from ..planners.algorithm import Param

T = TypeVar("T", float, int, bool, str)


def setting(default: T, description: str, **limits: Any) -> T:
    """Return a field for a `Settings` dataclass, with its help text. `limits` are keyword arguments of `Param`."""
    return dataclasses.field(default=default, metadata={"description": description, "limits": limits})


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """The base of each node's settings. Every value is checked against its field's limits when it is made."""

    def __post_init__(self) -> None:
        store(self, **{param.name: param.parse(getattr(self, param.name)) for param in self.params()})

    @classmethod
    def params(cls) -> list[Param]:
        """Return each field as a parameter, with its description and limits."""
        params = []
        for field in dataclasses.fields(cls):
            default: Any = field.default
            description = field.metadata["description"]
            params.append(Param(field.name, type(default), default, description, **field.metadata["limits"]))
        return params

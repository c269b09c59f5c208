"""Settings that describe and check themselves. The nodes declare each field as a ROS parameter."""

import dataclasses
from typing import Any, TypeVar

from ..model.checks import store
from ..planners.algorithm import Param

T = TypeVar("T", float, int, bool, str)


def setting(default: T, description: str, **limits: Any) -> T:
    """A field of a `Settings` dataclass. `limits` are those of `Param`."""
    return dataclasses.field(default=default, metadata={"description": description, "limits": limits})


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """The base of each part's settings."""

    def __post_init__(self) -> None:
        store(self, **{param.name: param.parse(getattr(self, param.name)) for param in self.params()})

    @classmethod
    def params(cls) -> list[Param]:
        """Each field with its description and limits."""
        return [
            Param(f.name, type(f.default), f.default, f.metadata["description"], **f.metadata["limits"])  # type: ignore[arg-type]
            for f in dataclasses.fields(cls)
        ]

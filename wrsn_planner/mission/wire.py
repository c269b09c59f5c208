"""The base of enums whose values travel as text in messages, journals and checkpoints."""

from enum import Enum


class WireEnum(str, Enum):
    """An enum that compares equal to its text, and is printed and saved as that text."""

    def __str__(self) -> str:
        return str(self.value)

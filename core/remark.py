"""What a user should know of how a file was read."""

from typing import NamedTuple


class Remark(NamedTuple):
    text: str
    is_warning: bool = False  # whether the file may not mean what it seems to

    def __str__(self) -> str:
        return f"warning: {self.text}" if self.is_warning else self.text

"""What was learnt, and how sure it is."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Findings:
    """New values by their keys, and sentences for the user."""

    values: dict[str, Any] = field(default_factory=dict)
    read: list[str] = field(default_factory=list)  # the file says so
    inferred: list[str] = field(default_factory=list)  # worked out, or changed to fit any print
    to_check: list[str] = field(default_factory=list)  # only the user can know

    def add(self, where: list[str], sentence: str, **values: Any) -> None:
        """Set `values`, and tell of them in one of the three lists."""
        self.values |= values
        if sentence not in where:
            where.append(sentence)

    def lines(self) -> list[str]:
        """The three lists under their headings."""
        lists = {"Read from the file": self.read, "Inferred": self.inferred, "Measure or check": self.to_check}
        return [line for title, items in lists.items() if items for line in [f"{title}:", *(f"  {x}" for x in items)]]

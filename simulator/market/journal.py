"""What happened during a run, collected for its tables."""

from __future__ import annotations

from collections import defaultdict
from typing import Any


class Journal:
    """Rows of occasional tables, such as `events`, and notes for the user. Times are clock minutes."""

    def __init__(self) -> None:
        self.rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.notes: dict[str, str] = {}

    def add(self, table: str, **row: Any) -> None:
        """Add a row to a table."""
        self.rows[table].append(row)

    def event(self, time: int, kind: str, subject: str, detail: str) -> None:
        """Add a row to the `events` table."""
        self.add("events", time=time, kind=kind, subject=subject, detail=detail)

    def note(self, text: str, topic: str | None = None) -> None:
        """Tell the user something, once for each topic."""
        self.notes.setdefault(topic or text, text)

    def drain(self) -> dict[str, list[dict[str, Any]]]:
        """The rows added since the last call."""
        rows, self.rows = self.rows, defaultdict(list)
        rows["events"].sort(key=lambda row: row["time"])
        return rows

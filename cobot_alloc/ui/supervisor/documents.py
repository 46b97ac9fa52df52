"""The chosen cycles of a history in each form that it is shown or saved in."""

from datetime import datetime

from cobot_alloc.cell.model import Cell
from cobot_alloc.history.cycles import History
from cobot_alloc.history.review import review
from cobot_alloc.history.selection import Selection
from cobot_alloc.ui import markup, sheets
from cobot_alloc.ui.supervisor import tables, view
from cobot_alloc.ui.table import Table


class Documents:
    def __init__(
        self, cell: Cell, history: History, selection: Selection, takt: float | None = None
    ) -> None:
        """`takt` is in place of the cell file's."""
        self._cell, self._history, self._selection = cell, history, selection
        self.review = review(cell, history, selection, cell.takt if takt is None else takt)

    def text(self) -> str:
        return view.review_text(self._cell, self.review)

    def body(self) -> str:
        cycles = self._history.cycles
        units = self._selection.cycles(self._history) & ~cycles["scrapped"]
        return view.review_html(self._cell, self.review, cycles["time"][units])

    def report(self, made: datetime) -> bytes:
        return markup.document(f"{self._cell.name}: history", self.body(), made)

    def csv(self, name: str) -> bytes:
        return sheets.as_csv(self._table(name))

    def xlsx(self, made: datetime) -> bytes:
        summary, *others = map(self._table, (*tables.OF_A_REVIEW, "cycles"))
        dated = [("Written on", made.replace(microsecond=0)), *summary.rows]
        return sheets.as_xlsx([Table(summary.name, summary.columns, dated), *others])

    def _table(self, name: str) -> Table:
        if name == "cycles":
            return tables.cycles(self._history, self._selection)
        return tables.OF_A_REVIEW[name](self._cell, self.review)

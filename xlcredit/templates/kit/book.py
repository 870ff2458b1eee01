"""A workbook under construction."""

import io
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

import xlsxwriter

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.page import PRINTED_ROWS, Errata, Page, Results
from xlcredit.templates.kit.summary import SUMMARY, SUMMARY_WIDTHS
from xlcredit.templates.kit.verdicts import COMPARISON_WIDTHS

CREATED = datetime(2000, 1, 1, tzinfo=UTC)  # fixed, so that a rebuild gives the same bytes


class Book:
    """Sheets appear in the order they are asked for, after `summary`, which is filled last."""

    def __init__(self, results: Results | None = None) -> None:
        self._stream = io.BytesIO()
        self._results = results
        self._workbook = xlsxwriter.Workbook(self._stream, {"in_memory": True})
        self._workbook.set_properties({"author": "xlcredit", "created": CREATED})
        self._workbook.set_size(1600, 900)
        self._workbook.set_tab_ratio(88)
        self.summary = Page(self._workbook, SUMMARY, SUMMARY_WIDTHS, results)
        self.summary.sheet.set_tab_color(styles.NAVY)
        self.pages: list[Page] = []
        self.errata: Errata = {}  # a paper's, set before its first sheet
        self.last_steps: list[Callable[[], None]] = []  # which need every other sheet written

    def page(self, name: str, title: str, note: str, widths: Sequence[float] = COMPARISON_WIDTHS) -> Page:
        """Start a sheet with a title and a paragraph that says what it is for."""
        page = Page(self._workbook, name, widths, self._results)
        page.errata = self.errata
        page.title(title)
        page.note(note)
        self.pages.append(page)
        return page

    def long_page(self, name: str, title: str, note: str, widths: Sequence[float], frozen: int = 0) -> Page:
        """Start a sheet of which only the top is printed. Its first `frozen` columns stay in view."""
        page = self.page(name, title, note, widths)
        page.printed_rows, page.frozen_columns = PRINTED_ROWS, frozen
        return page

    def close(self) -> bytes:
        """Return the finished file."""
        for step in self.last_steps:
            step()
        for page in (self.summary, *self.pages):
            page.finish()
        self._workbook.close()
        return self._stream.getvalue()

"""A workbook that takes data, under construction: its inputs, its data, its checks and the head of its report."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from xlcredit import __version__
from xlcredit.tables.reading import Reading
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.blocks import Block
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.cautions import CAUTIONS, NONE, cautions_sheet
from xlcredit.templates.kit.inputs import Fact, Input, inputs_page
from xlcredit.templates.kit.lists import counted, literal
from xlcredit.templates.kit.page import STOP, Page
from xlcredit.templates.kit.pasting import paste_sheet, sample_sheet, used_sheet
from xlcredit.templates.kit.state import STATE_WIDTHS, SYNTHETIC, write_state
from xlcredit.templates.kit.summary import overall_verdict
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import FAIL, OK, PASS, Comparison, check, colour_verdicts, compare

REPORT_WIDTHS = (30, 15, 15, 15, 15, 15, 15, 15, 15)
DATA, DEFAULTS, ASSUMED = "Data", "Defaults used", "Inputs as shipped"  # labels on the report, which are read back
SPARE_ROWS, SPARE_SERIES = 1.2, 2
CAUTION_LINES = 4

Data = Mapping[str, Reading]
"""What a user's file gave, by block. A block that is not there stays empty."""


def guarded(formula: str) -> str:
    """The formula, or empty text while any data sheet says STOP."""
    return f'IF(ready=1,{formula},"")'


def padded(formula: str, rows: int, columns: int = 1) -> Array:
    """A guarded result whose size follows the data, in a block of fixed size."""
    return Array(f"XC_PAD({guarded(formula)},{rows},{columns})", columns)


@dataclass(frozen=True)
class Pasted:
    """A block as laid out. `table` has the columns that formulas read, and `area` the yellow ones.

    Series have the keys s0, s1... `cells` is the user's file, or else the sample.
    """

    block: Block
    cells: Reading
    is_sample: bool
    room: int
    series_room: int
    table: PlacedTable
    area: PlacedTable
    outside: str


class Frame:
    """Call `inputs`, then `paste` for each block, add sheets to `book`, and end with `checks` and `report`."""

    def __init__(self, book: Book, data: Data | None = None) -> None:
        self.book, self.data = book, data or {}
        self._assumed: list[Input] = []
        self._pasted: list[Pasted] = []

    def inputs(self, groups: Mapping[str, Sequence[Input]], *blocks: Block) -> Page:
        """Write the Inputs sheet: these groups, then the defaults of the blocks' columns."""
        note = "The assumptions. Change a yellow cell, and everything follows."
        self._assumed = [one for group in groups.values() for one in group if not isinstance(one, Fact)]
        defaults = [entry.default for block in blocks for entry in block.entries if entry.default]
        return inputs_page(self.book, note, {**groups, "Where the data has a blank": defaults})

    def paste(self, block: Block, sample: Callable[[], Reading] | None = None) -> Pasted:
        """Write a block's sheets: with the user's data and room to spare, or else empty, beside the sample."""
        own = self.data.get(block.name)
        has_sample = not self.data and sample is not None
        cells = sample() if sample and has_sample else self.data.get(block.name, Reading({}))
        room = max(block.room, 0 if own is None else min(math.ceil(SPARE_ROWS * len(cells)), block.most))
        series_room = 0
        if wide := block.series:
            series_room = max(wide.room, 0 if own is None else min(len(cells.series) + SPARE_SERIES, wide.most))
        area, outside = paste_sheet(self.book, block, own, room, series_room, has_sample)
        if has_sample:
            sample_sheet(self.book, block, cells)
        used = used_sheet(self.book, block, room, series_room, has_sample)
        self._pasted.append(pasted := Pasted(block, cells, has_sample, room, series_room, used, area, outside))
        return pasted

    def checks(self, rows: Sequence[Comparison], note: str = "") -> Page:
        """Write the live checks, and the sheet that judges the data."""
        note = f"The workbook held against itself. Any {FAIL} fails the report. {note}".strip()
        page = self.book.page("Checks", "Live checks", note, widths=(66, 2, 19, 19, 17, 10, 12, 2, 2))
        compare(page, "Check", [*self.usable(), *rows])
        self.data_checks()
        return page

    def usable(self) -> list[Comparison]:
        blocks = (pasted.block for pasted in self._pasted)
        return [check(f"{one.sheet}: fit to use (1 = yes)", 1, f"{one.name}_usable") for one in blocks]

    def data_checks(self) -> None:
        """Write the sheet that judges the data. `checks` does so too."""
        note = f"How the data sheets were read. While any says {STOP}, nothing is computed from them."
        state = self.book.page("Data checks", "Checks of the data", note, STATE_WIDTHS)
        for one in self._pasted:
            write_state(state, one.block, (one.room, one.series_room), one.is_sample, one.outside)
        filled = Formula("+".join(f"{one.block.name}_filled" for one in self._pasted))
        state.named_cell("Cells filled on all the data sheets", "all_filled", filled)
        ready = Formula("*".join(f"{one.block.name}_usable" for one in self._pasted))
        state.named_cell("All data is fit to use (1 = yes)", "ready", ready)
        self._source_sheet()

    def report(
        self,
        title: str,
        purpose: str,
        widths: Sequence[float] = REPORT_WIDTHS,
        also: Mapping[str, str] | None = None,
        findings: Callable[[Page], None] | None = None,
    ) -> Page:
        """Head the first sheet with the one flag and the state of the data, and return it for the results.

        `also` lists the template's own defaults: a formula that tests for one, and a formula for its words.
        `findings` writes the lines that come before all else, under the title.
        """
        page = self.book.summary
        page.set_widths(widths)
        page.title(title)
        key = f"Yellow cells are yours to change. xlcredit {__version__}; recalculating needs it."
        page.note(f"{purpose} {key}")
        if findings:
            findings(page)
        self._flag(page)
        for one in self._pasted:
            status = f"{one.block.name}_status"
            flagged(page, DATA, status, f'ISNUMBER(FIND("{SYNTHETIC}",{{}}))', lines=1 if one.block.is_optional else 2)
        defaults: dict[str, str] = {}
        for block in (one.block for one in self._pasted):
            for entry in block.entries:
                if entry.default:
                    blanks = f"{block.name}_{entry.key}_defaults"
                    defaults |= default_taken(f'"{entry.header} "&{entry.default.name}', blanks, block.name)
        defaults |= also or {}
        if defaults:
            flagged(page, DEFAULTS, listing(defaults), f'{{}}<>"{NONE}"')
        words = {f"{one.name}={literal(one.value)}": _in_words(one) for one in self._assumed}
        if words:
            look = styles.WRAPPED | styles.QUIET
            page.line(ASSUMED, "".join(words.values()), look)  # as text first, which sets the row's height
            page.put(page.row - 1, 1, Formula(listing({test: literal(text) for test, text in words.items()})), look)
        self.cautions(page)
        page.row += 1
        return page

    def cautions(self, page: Page) -> None:
        """Write the line that has every call's warnings. `report` does so too."""
        flagged(page, CAUTIONS, "cautions", f'{{}}<>"{NONE}"', styles.WRAPPED | {"font_size": 10}, CAUTION_LINES)
        doubts = {f"The {one.block.sheet} sheet": f'IFERROR({one.block.name}_doubts&"","")' for one in self._pasted}
        if self.data and next(iter(self.data.values())).omissions:
            doubts["The file"] = "file_omissions"
        self.book.last_steps.append(lambda: cautions_sheet(self.book, doubts))

    def _flag(self, page: Page) -> None:
        tables = [table for one in self.book.pages for table in one.verdicts]
        total = sum(table.rows for table in tables)
        # Only an earned verdict counts, so that a broken or deleted one cannot pass.
        held = "+".join(f'COUNTIF({table.range("verdict")},"{OK}")' for table in tables)
        verdict = f'IF(IFERROR({held}={total},FALSE),"{PASS}","{FAIL}")'
        words = f'({held})&" of {total} live checks hold. They test the workbook, and do not judge the risk."'
        colour_verdicts(page, overall_verdict(page, page.row, verdict, words))
        page.row += 1

    def _source_sheet(self) -> None:
        if self.data:
            note = "How the file was read when this workbook was made. It does not follow later changes."
            page = self.book.page("Source", "Where the data came from", note, (12, 120))
            read = next(iter(self.data.values()))
            lines = [("File", read.source), ("Matched", ", ".join(read.matched))]
            lines += [("Caution", "; ".join(read.omissions))] * bool(read.omissions)
            labels, texts = zip(*lines, *(("Note", text) for text in read.notes), strict=True)
            table = page.table([Column("label", "", labels, styles.TEXT), Column("text", "", texts, styles.WRAPPED)])
            if read.omissions:
                page.define("file_omissions", table.cell("text", len(lines) - 1))


def _in_words(one: Input) -> str:
    return f"{one.label}: {one.value if isinstance(one.value, str) else format(one.value, ',.10g')}. "


def default_taken(words: str, count: str, block: str) -> dict[str, str]:
    """For the report's line of defaults, from formulas: what stands in, and in how many of a block's rows."""
    return {f"{count}>0": f'{words}&" in "&{count}&" of "&{counted(f"{block}_rows", "row")}&". "'}


def listing(words_by_test: Mapping[str, str]) -> str:
    listed = "&".join(f'IF({test},{words},"")' for test, words in words_by_test.items())
    return f'IF(OR({",".join(words_by_test)}),TRIM({listed}),"{NONE}")'


def flagged(
    page: Page, label: str, formula: str, amber: str, look: styles.Style = styles.BANNER, lines: int = 1
) -> None:
    """Write a line that turns red on a STOP or an error, and amber while `amber` holds of its cell, `{}`."""
    page.line(label, Formula(formula), look)
    page.fit_row(page.row - 1, lines)
    here = f"$B${page.row}"
    page.colour_alarm(here)
    page.highlight(here, amber.format(here), styles.AMENDED)

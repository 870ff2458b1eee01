"""The first sheet: what the workbook is, and whether it holds."""

from collections.abc import Sequence
from dataclasses import dataclass

from xlcredit import __version__
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Column, Formula, Link, PlacedTable
from xlcredit.templates.kit.verdicts import (
    CONSISTENT,
    DIFFERS,
    ERRATUM,
    EXTRA_PLACES,
    FAIL,
    MATCH,
    NEEDS_DATA,
    OK,
    PASS,
    VERDICT_STYLES,
    colour_verdicts,
)

SUMMARY = "Summary"
SUMMARY_WIDTHS = (38, 15, *[13] * 7)
OVERALL, COUNTS, HEADLINES = "Workbook checks", "Verdicts by sheet", "Headline figures"  # read back by their labels
REPRODUCED = "Reproduced"

_LARGE = styles.STRONG | {"font_size": 14}
_LEADING_LABEL = styles.TEXT | _LARGE | {"font_color": styles.NAVY}
_KEY = {
    "input": "yours to change; the rest follows",
    MATCH: "within rounding or simulation error",
    CONSISTENT: "other data or draws agree, within noise",
    DIFFERS: "other data or draws disagree",
    ERRATUM: "the paper is wrong, and a note says why",
    NEEDS_DATA: "paper's data is not public",
    OK: "a live check holds",
    FAIL: "anything else, errors included",
}


@dataclass(frozen=True)
class Headline:
    """A row of a comparison table to repeat on the summary, with its printed number of decimal places."""

    label: str
    table: PlacedTable
    index: int
    places: int


def introduce(page: Page, title: str, purpose: str, source: str) -> None:
    """Write the title, source, version and colour key."""
    page.title(title)
    page.note(purpose)
    page.side_row = 1
    page.line("Source", source, styles.WRAPPED)
    page.line("Version", f"xlcredit {__version__}. Values are stored; recalculating needs xlcredit.", styles.TEXT)
    page.put(page.row, 0, "Colour key", styles.TEXT | styles.STRONG)
    for column, (word, meaning) in enumerate(_KEY.items(), start=1):
        chip = VERDICT_STYLES.get(word, styles.INPUT) | {"border": 2, "border_color": "#FFFFFF"}
        page.put(page.row, column, word, chip | styles.CENTRED)
        page.put(page.row + 1, column, meaning, styles.NOTE | styles.CENTRED | {"font_size": 9})
    page.fit_row(page.row, 1)
    page.fit_row(page.row + 1, 3)
    page.row += 2


def overall_verdict(page: Page, row: int, verdict: str, words: str) -> str:
    """Write the workbook's one verdict, with words beside it, from two formulas. Return the verdict's cell."""
    cell = page.cell(row, 1)
    page.set_height(row, 27)
    page.put(row, 0, OVERALL, _LEADING_LABEL)
    page.put(row, 1, Formula(verdict), styles.CENTRED | _LARGE)
    page.put(row, 2, Formula(words), styles.TEXT, span=len(page.widths) - 2)
    page.define("overall_verdict", cell)
    return cell


def roll_up(page: Page, pages: Sequence[Page], printed: str = "printed figures") -> None:
    """Write how many of the `printed` things are reproduced, the overall verdict, and each sheet's counts."""
    top = page.keep_rows(3)
    judged = [one for one in pages if one.verdicts]
    earned = [MATCH, CONSISTENT, DIFFERS, ERRATUM, NEEDS_DATA, OK]
    looks = [{"num_format": '0;-0;"-"', "align": "center"}] * len(judged)
    looks.append(looks[0] | styles.TOTAL)

    def totalled(key: str, header: str, cells: Sequence[float | Formula]) -> Column:
        span = page.planned(len(judged), ("sheet", "cells", *earned, FAIL)).range(key)
        return Column(key, header, [*cells, Formula(f"SUM({span})")], looks)

    counts = page.table(
        [
            Column(
                "sheet",
                COUNTS,
                [*(Link(one.name, one.name) for one in judged), "Total"],
                [look | styles.TEXT for look in looks],
            ),
            totalled("cells", "Cells", [sum(table.rows for table in one.verdicts) for one in judged]),
            *(totalled(verdict, verdict, [_count(one, verdict) for one in judged]) for verdict in earned),
            # What has not earned a verdict fails, so that a broken or deleted verdict cannot pass.
            totalled(FAIL, FAIL, [Formula(f"{{cells}}-SUM({{{MATCH}}}:{{{OK}}})")] * len(judged)),
        ]
    )
    page.highlight(counts.range(FAIL), "{cell}<>0", styles.BAD)
    total = {key: counts.cell(key, len(judged)) for key in counts.keys}
    checks = sum(one.checks for one in judged)
    others = {
        CONSISTENT: "Consistent with other data or draws",
        DIFFERS: "Differing from those",
        ERRATUM: "Errata",
        NEEDS_DATA: "In need of the paper's data",
    }
    rest = "&".join(f'IF({total[key]}>0," {words}: "&{total[key]}&".","")' for key, words in others.items())
    found = Formula(f'{total[MATCH]}&" of "&({total["cells"]}-{checks})&" {printed}."&{rest}')
    page.put(top, 0, REPRODUCED, _LEADING_LABEL)
    page.put(top, 1, found, styles.BANNER, span=len(page.widths) - 1)
    page.fit_row(top, 2)
    failed = total[FAIL]
    words = f'{total[OK]}&" of {checks} live checks hold, and "&{failed}&" of all "&{total["cells"]}&" cells fail."'
    verdict = f'IF(IFERROR({failed}=0,FALSE),"{PASS}","{FAIL}")'
    colour_verdicts(page, overall_verdict(page, top + 1, verdict, words))


def headlines(page: Page, rows: Sequence[Headline]) -> None:
    """Repeat the figures that a reader of the paper looks for first."""

    def repeated(key: str) -> list[Formula]:
        return [Formula(row.table.cell(key, row.index)) for row in rows]

    differences = [Formula(f'IF(ISNUMBER({cell.text}),{cell.text},"")') for cell in repeated("difference")]
    ours = [styles.decimals(row.places + EXTRA_PLACES) for row in rows]
    table = page.table(
        [
            Column("label", HEADLINES, [row.label for row in rows], styles.TEXT),
            Column("sheet", "Sheet", [Link(row.table.sheet, row.table.sheet) for row in rows], styles.CENTRED),
            Column("expected", "Published", repeated("expected"), [styles.decimals(row.places) for row in rows]),
            Column("ours", "xlcredit", repeated("ours"), ours),
            Column("difference", "Difference", differences, [look | styles.QUIET for look in ours]),
            Column("verdict", "Verdict", repeated("verdict"), styles.CENTRED),
            Column("note", "Note", [Formula(f'{cell.text}&""') for cell in repeated("note")], styles.CENTRED),
        ]
    )
    colour_verdicts(page, table.range("verdict"), other_data=True)


def _count(page: Page, verdict: str) -> Formula:
    return Formula("+".join(f'COUNTIF({table.range("verdict")},"{verdict}")' for table in page.verdicts))

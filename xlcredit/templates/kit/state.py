"""The formulas that say how a block was read, and whether it is fit to use."""

from xlcredit.sheet.workbook_functions import ABOUT
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.blocks import Block
from xlcredit.templates.kit.lists import counted, literal
from xlcredit.templates.kit.page import STOP, Page
from xlcredit.templates.kit.pasting import read_call
from xlcredit.templates.kit.tables import Array, Column, Formula

STATE_WIDTHS = (56, 12, 110)
SYNTHETIC = "SYNTHETIC"
_NOTE_LINES = 3

Fault = tuple[str, str, str]
"""A label, a formula that is above 0 if the fault is there, and a formula for its message."""


def write_state(page: Page, block: Block, rooms: tuple[int, int], has_sample: bool, outside: str) -> None:
    """Define the block's `_rows`, `_usable`, `_status` and the like. `outside` counts cells beyond its area."""
    name, area = block.name, f"{block.name}_area"
    page.heading(block.sheet)
    below = Formula(f"COUNTA({area})-COUNTA(INDEX({area},1,0))+{outside}")
    page.named_cell("Cells filled below the header", f"{name}_filled", below)
    synthetic = Formula("IF(all_filled=0,1,0)" if has_sample else "0")
    page.named_cell("The synthetic sample is used (1 = yes)", f"{name}_synthetic", synthetic)
    top = page.row
    page.put(top, 1, Array(read_call(block, has_sample, "about"), 2), styles.TEXT, rows=len(ABOUT))
    page.put(top, 0, "As XC_READ reports it", styles.TEXT | styles.STRONG)
    for row, fact in enumerate(ABOUT, top):
        page.restyle(row, 2, styles.WRAPPED)
        page.define(f"{name}_{fact}", page.cell(row, 2))
        page.fit_row(row, 1 if fact in ("rows", "series") else _NOTE_LINES)
    page.row += len(ABOUT)
    room, series_room = rooms
    fits = f"IF(AND({name}_rows>0,{name}_rows<={room},{name}_series<={series_room}),1,0)"
    page.named_cell("It was read, and fits its room (1 = yes)", f"{name}_fits", Formula(f"IFERROR({fits},0)"))
    for entry in block.entries:
        if entry.default:
            blanks = Array(f"{name}_rows-SUM((LEN({name}_{entry.key}_read)>0)*1)")
            page.named_cell(f"Rows that take the default for {entry.header}", f"{name}_{entry.key}_defaults", blanks)
    page.row += 1
    faults = _faults(block, room, series_room, outside)
    table = page.table(
        [
            Column("label", "Reasons to stop", [label for label, _, _ in faults], styles.WRAPPED),
            Column("found", "0 = none", [Array(f"IFERROR({text},1)") for _, text, _ in faults], styles.decimals(0)),
            Column("message", "Message", [Array(f'IF({{found}}=0,"",{words})') for *_, words in faults], styles.TEXT),
        ]
    )
    found = table.range("found")
    page.highlight(found, "{cell}<>0", styles.BAD)
    page.row -= 1
    page.named_cell("Fit to use (1 = yes)", f"{name}_usable", Array(f"IF(SUM({found})=0,1,0)"))
    size = counted(f"{name}_rows", "row") + (f'&" of "&{name}_series&" series."' if block.series else '&"."')
    source = f'IF({name}_synthetic=1,"{SYNTHETIC} sample, ","your data, ")'
    reason = f"INDEX({table.range('message')},MATCH(1,({found}>0)*1,0))"
    held = f'IF({name}_rows=0,"none given.",{source}&{size})' if block.is_optional else f"{source}&{size}"
    status = f'IF({name}_usable=1,"{block.sheet}: "&{held},"{STOP}: on {block.sheet}, "&{reason})'
    page.named_cell("Status", f"{name}_status", Array(status), styles.TEXT, column=2)
    page.row += 1


def _faults(block: Block, room: int, series_room: int, outside: str) -> list[Fault]:
    name, few = block.name, block.fewest
    size = f"{room:,} rows" + (f" and {series_room} series" if block.series else "")
    outgrown = literal(f"the data has outgrown its {size}. For more room, run xlcredit new with --data.")
    unread = '"the data cannot be read. Is xlcredit installed?"'
    empty = '"there is no data. Paste yours, since the sample is never used beside data on another sheet."'
    too_few = f'IF({name}_filled=0,{empty},"the data needs at least {few} row{"s" * (few > 1)}.")'
    faults = [
        ("Cells outside the room", outside, outgrown),
        (
            "The reader refuses it",
            f"({name}_filled+{name}_synthetic>0)*(LEN({name}_problem)>0)",
            f'IFERROR({name}_problem&".",{unread})',
        ),
        ("Rows or series too many", f"({name}_rows>{room})+({name}_series>{series_room})", outgrown),
        ("Rows too few", f"MAX({few}-{name}_rows,0)", too_few),
    ]
    if wide := block.series:
        words = f'"the data needs at least {wide.fewest} series, and has "&{name}_series&"."'
        faults.append(("Series too few", f"MAX({wide.fewest}-{name}_series,0)", words))
    return faults + [_rule(words, formulas) for words, formulas in block.rules.items()]


def _rule(words: str, formulas: str | tuple[str, str]) -> Fault:
    count, culprit = (formulas, "") if isinstance(formulas, str) else formulas
    label = words.replace("{}", "...")
    return label[0].upper() + label[1:], count, literal(f"{words}.").replace("{}", f'"&IFERROR({culprit},"?")&"')

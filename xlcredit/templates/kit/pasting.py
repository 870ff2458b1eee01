"""A block's sheets: the paste area, the synthetic sample, and the data as read and used."""

from xlsxwriter.utility import quote_sheetname, xl_range_abs

from xlcredit.tables.quotes import BP
from xlcredit.tables.reading import Reading, Values
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.blocks import Block, Entry
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.inputs import INPUT_TAB
from xlcredit.templates.kit.lists import literal, places
from xlcredit.templates.kit.matrices import overlay, whole
from xlcredit.templates.kit.page import STOP
from xlcredit.templates.kit.styles import Style
from xlcredit.templates.kit.tables import Array, Column, Content, Formula, PlacedTable

SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384
SERIES_WIDTH, LEAST_WIDTH = 12, 112
SPARE_ROWS = 10  # for titles, further headers and totals
SPARE_COLUMNS, SPARE_BESIDE_SERIES = 15, 40  # for what an export has and the reader does not use


def _widths(block: Block, series: int, twice: bool = False) -> list[float]:
    """With an empty column where the note would otherwise be cramped."""
    left = [entry.width for entry in block.entries if twice or not entry.after_series]
    right = [entry.width for entry in block.entries if entry.after_series and not twice]
    widths = left * (1 + twice) + [SERIES_WIDTH] * series + right
    return [*widths, spare] if (spare := LEAST_WIDTH - sum(widths)) > 0 else widths


def _look(block: Block, entry: Entry) -> Style:
    field = block.field_of(entry)
    return ({} if field.is_numeric else styles.DATE if field.kind == "date" else styles.TEXT) | entry.style


def _cells(values: Values, rows: int, in_bp: bool) -> list[Content]:
    cells = [None if cell != cell or cell == "" else round(cell * BP, 9) if in_bp else cell for cell in values]
    return [*cells, *[None] * (rows - len(cells))]


def _columns(block: Block, data: Reading, rows: int, series: int, pasted: bool) -> list[Column]:
    """A paste area has no formats but for dates, since a paste may bring its columns in another order."""
    columns = []
    for entry in block.entries:
        look = _look(block, entry)
        if pasted:
            look = styles.INPUT | (look if block.field_of(entry).kind == "date" else {}) | styles.RIGHT
        columns.append(
            Column(entry.key, entry.header, _cells(data.columns.get(entry.key, ()), rows, entry.in_bp), look)
        )
    if wide := block.series:
        named = [*data.series.items()] or [(header, ()) for header in wide.headers]
        for at, (header, values) in enumerate([*named, *[("", ())] * (series - len(named))]):
            title = header + " (bp)" * (wide.in_bp and bool(header))
            columns.append(
                Column(f"s{at}", title, _cells(values, rows, wide.in_bp), styles.INPUT if pasted else wide.style)
            )
    last = {entry.key for entry in block.entries if entry.after_series}
    return sorted(columns, key=lambda column: column.key in last)


def paste_sheet(
    book: Book, block: Block, data: Reading | None, room: int, series_room: int, has_sample: bool
) -> tuple[PlacedTable, str]:
    """Write the paste area. Return its table, and a formula that counts the cells that have outgrown it."""
    name = block.name
    how = "Paste values at the first yellow header, with your own header row, or else under these headers."
    if has_sample:
        how += " Until any sheet has data, a synthetic sample is used."
    note = f"{block.note} {how} There is room for {room:,} rows."
    page = book.long_page(block.sheet, block.sheet, note, _widths(block, series_room))
    page.banner(Formula(f"{name}_status"))
    columns = _columns(block, block.as_typed(data) if data else Reading({}), room, series_room, pasted=True)
    table = page.table(columns)
    header, first, last = table.top - 1, table.keys[0], table.keys[-1]
    for at, column in enumerate(columns):
        page.put(header, at, column.header, styles.HEADER | styles.INPUT | styles.RIGHT | {"bottom": 1})
    page.define(name, table.range(first, through=last))
    page.define(f"{name}_corner", table.cell(first, -1))
    for entry in block.entries:
        page.define(f"{name}_{entry.key}_given", table.range(entry.key))
        if block.series and entry.key == "date":
            page.define(f"{name}_date", table.range(entry.key))
    if block.series:
        page.define(f"{name}_names", table.range("s0", -1, 0, through=f"s{series_room - 1}"))
        page.define(f"{name}_values", table.range("s0", through=f"s{series_room - 1}"))

    def area(top: int, left: int, bottom: int, right: int) -> str:
        return f"{quote_sheetname(page.name)}!{xl_range_abs(top, left, bottom, right)}"

    bottom = table.top + room + SPARE_ROWS - 1
    right = len(columns) + (SPARE_BESIDE_SERIES if block.series else SPARE_COLUMNS) - 1
    page.define(f"{name}_area", area(header, 0, bottom, right))
    page.sheet.set_tab_color(INPUT_TAB)
    # Calc 7.4 counts a range that lies wholly right of a sheet's used columns as if it were the last of them.
    beside = f"COUNTA({area(header, 0, bottom, SHEET_COLUMNS - 1)})-COUNTA({name}_area)"
    return table, f"COUNTA({area(bottom + 1, 0, SHEET_ROWS - 1, right)})+{beside}"


def sample_sheet(book: Book, block: Block, sample: Reading) -> None:
    note = f"Made-up figures, in the layout that the {block.sheet} sheet offers. Any data of yours puts them aside."
    page = book.long_page(f"{block.sheet} sample", "Synthetic sample", note, _widths(block, len(sample.series)))
    columns = _columns(block, block.as_typed(sample), len(sample), len(sample.series), pasted=False)
    page.define(f"{block.name}_sample", whole(page.table(columns)))


def read_call(block: Block, has_sample: bool, item: str = "") -> str:
    """XC_READ over the paste area. Errors go in as text, since in Calc one would fail the whole call."""
    name, area = block.name, f"{block.name}_area"
    # Not IFERROR: inside an IF, Calc scans the whole area with it for every cell.
    cells = f'IF(ISERROR({area}),IF(ISNA({area}),"#N/A","#VALUE!"),IF({area}="","",{area}))'
    if has_sample:
        cells = f'IF({name}_synthetic=1,IF({name}_sample="","",{name}_sample),{cells})'
    fields = ",".join(entry.key for entry in block.entries)
    return f'XC_READ({cells},"{block.kind.name}","{fields}",ROW({name}_corner),"{item}")'


def numbered_series(name: str) -> str:
    """A block's dates and series under headers of our own, since a ticker such as 7203 would be read as a price."""
    table = f"{name}_table"
    number = f"COLUMN({table})-MIN(COLUMN({table}))"
    header = f'IF({number}=0,"date",IF({number}>{name}_series,"","series "&{number}))'
    return f'IF({table}="","",IF(ROW({table})>MIN(ROW({table})),{table},{header}))'


def used_sheet(book: Book, block: Block, room: int, series_room: int, has_sample: bool) -> PlacedTable:
    """Write the table as it is read and, to the left of that, its columns as formulas use them."""
    name = block.name
    entries = [entry for entry in block.entries if not (block.series and entry.key == "date")]
    note = f"The {block.sheet} sheet as it is read."
    if entries:
        note += f" To the left of that, defaults fill its blanks; those columns are empty after a {STOP}."
    widths = _widths(block, series_room, bool(entries))
    page = book.long_page(f"{block.sheet} used", f"{block.sheet}, as used", note, widths)
    used = [Column(one.key, one.header, _used(block, one), _look(block, one) | styles.UNRULED) for one in entries]
    looks = {f"{entry.key}_read": {} if entry.in_bp else _look(block, entry) for entry in block.entries}
    if wide := block.series:
        looks |= {f"s{at}": {} if wide.in_bp else wide.style for at in range(series_room)}
    table = page.table([*used, *(Column(key, "", None) for key in looks)], room)
    found = f'XC_PAD(IF({name}_fits=1,{read_call(block, has_sample)},""),{room + 1},{len(looks)})'
    if entries:
        overlay(page, table, next(iter(looks)), found, [look | styles.UNRULED for look in looks.values()])
        in_use = f"ROW()-{table.top}<={name}_rows"
        page.highlight(table.onward(table.keys[0]), in_use, styles.CELL)
    else:
        page.listing(table, found, [*looks.values()])
    for entry in entries:
        page.define(f"{name}_{entry.key}", table.range(entry.key))
    for entry in block.entries:
        page.define(f"{name}_{entry.key}_read", table.range(f"{entry.key}_read"))
    if block.series:
        page.define(f"{name}_table", table.onward(next(iter(looks)), -1))
        page.define(f"{name}_headers", table.onward("s0", -1, 0))
        page.define(f"{name}_cells", table.onward("s0"))
    return table


def _used(block: Block, entry: Entry) -> Array:
    read, name = f"{block.name}_{entry.key}_read", block.name
    otherwise = f"{literal(entry.numbered + ' ')}&{places(read)}" if entry.numbered else '""'
    value = f"IF(ISNUMBER({read}),{read},0)*{BP}" if entry.in_bp else read
    if block.field_of(entry).kind in ("name", "group"):
        value = f'TRIM({read}&"")'
    cell = f"IF(LEN({read})>0,{value},{entry.default.name if entry.default else otherwise})"
    usable = f"{name}_usable" if block.is_optional else "ready"  # which may itself look up an optional table
    return Array(f'IF({places(read)}<={name}_rows*{usable},{cell},"")')

"""Editing a workbook's package: taking formulas out, and putting a sheet of text in."""

import posixpath
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from itertools import count

from lxml import etree

from xlcredit.files.xlsx.address import Position, address
from xlcredit.files.xlsx.cells import RowStream, placed_cells
from xlcredit.files.xlsx.markup import (
    SPACE,
    Element,
    add_child,
    escape,
    parse,
    remove_children,
    serialise,
    sibling_tag,
    unescape,
)
from xlcredit.files.xlsx.model import Sheet, Workbook
from xlcredit.files.xlsx.package import CONTENT_TYPES, Package, listing_of
from xlcredit.files.xlsx.reader import defined_names
from xlcredit.hosts.excel.build import MACRO_TYPE, PLAIN_TYPE
from xlcredit.review.formula_text import own_functions_in

_SHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_ADD_IN = "xlcredit.xlam"
_LONGEST_TEXT = 32_767


class Edit:
    """A copy of a package that is being changed. `changed` holds parts that already differ."""

    def __init__(self, package: Package, book: Workbook, changed: dict[str, bytes]) -> None:
        self._package, self._book, self._changed = package, book, changed
        self._trees: dict[str, Element] = {}
        self._dropped: set[str] = set()
        self._links = package.related(book.part)
        for identifier, (kind, _) in self._links.items():
            if kind == "calcChain":  # Excel repairs a file whose chain lists a cell with no formula
                self._drop(identifier)

    @contextmanager
    def rewriting(self, sheet: Sheet) -> Iterator[RowStream]:
        """Give a sheet's rows, each of which must be kept."""
        rows = RowStream(self._content(sheet.part))
        yield rows
        self._changed[sheet.part] = rows.serialise()

    def related_tree(self, kind: str) -> Element | None:
        """Return one of the workbook's parts, such as `styles`, to be changed in place."""
        part = self._package.related_part(self._book.part, kind)
        return self._tree(part) if part else None

    def open_on(self, sheet: Sheet) -> None:
        root = self._tree(self._book.part)
        titles = [unescape(tab.attrib["name"]) for tab in root.iterfind("{*}sheets/{*}sheet")]
        for view in root.iterfind("{*}bookViews/{*}workbookView"):
            view.set("activeTab", str(titles.index(sheet.name)))
            view.attrib.pop("firstSheet", None)

    def strip_formulas(self, sheet: Sheet, places: Collection[Position]) -> None:
        """Leave only the stored values in these cells."""
        with self.rewriting(sheet) as rows:
            for number, row in rows.numbered():
                for column, cell in placed_cells(row, number):
                    if (number, column) in places:
                        _strip(cell)
                rows.keep(row)
        for kind, part in self._package.related(sheet.part).values():
            if kind == "table":  # or a new row would bring the formula back
                for source in list(self._tree(part).iter("{*}calculatedColumnFormula", "{*}totalsRowFormula")):
                    if own_functions_in(source.text or ""):
                        column = source.getparent()
                        column.remove(source)
                        if source.tag.endswith("totalsRowFormula"):
                            column.attrib.pop("totalsRowFunction", None)

    def rules_that_call(self, sheet: Sheet) -> Iterator[str]:
        """Yield the sheet's conditional formats and validation rules that use our functions."""
        for holder in RowStream(self._package.read(sheet.part)).rest().iter("{*}cfRule", "{*}dataValidation"):
            yield from filter(own_functions_in, holder.itertext())

    def redefine(self, texts: Mapping[tuple[str, str], str]) -> dict[tuple[str, str], tuple[str, str]]:
        """Give defined names new formulas. Return the sheet and name of each as the file spells them."""
        spellings = {}
        for (scope, name), element in defined_names(self._tree(self._book.part)):
            if (key := (scope.lower(), name.lower())) in texts:
                element.text, spellings[key] = escape(texts[key]), (scope, name)
        return spellings

    def unlink_add_in(self) -> bool:
        """Remove the links to the add-in's file. Return False if they must stay, as formulas number the others."""
        links = {key: part for key, (kind, part) in self._links.items() if kind == "externalLink"}
        ours = [
            key
            for key, part in links.items()
            if any(target.endswith(_ADD_IN) for _, target in self._package.related(part).values())
        ]
        if ours and len(ours) == len(links):
            root = self._tree(self._book.part)
            for listing in root.findall("{*}externalReferences"):
                root.remove(listing)
            for key in ours:
                self._drop(key)
        return len(ours) in (0, len(links))

    def drop_macros(self) -> None:
        """Make the copy an .xlsx. Excel refuses a file whose stated type does not match its extension."""
        for identifier, (kind, _) in self._links.items():
            if kind == "vbaProject":
                self._drop(identifier)
        for entry in self._tree(CONTENT_TYPES):
            if entry.get("ContentType") == MACRO_TYPE:
                entry.set("ContentType", PLAIN_TYPE)

    def add_sheet(
        self, title: str, rows: Sequence[Sequence[str]], headings: Collection[int], widths: Sequence[int]
    ) -> str:
        """Add a last sheet of text, with the `headings` rows in bold. Return its name, numbered if `title` is taken."""
        tabs = self._tree(self._book.part).find("{*}sheets")
        listing = self._tree(listing_of(self._book.part))
        taken = {tab.get("name").lower() for tab in tabs.iterfind("{*}sheet")} | {*self._package.parts, *self._links}
        folder = posixpath.dirname(self._book.part)
        for number in count(1):
            name, file = title if number == 1 else f"{title} {number}", f"worksheets/frozen{number}.xml"
            part, identifier = posixpath.join(folder, file), f"rIdFrozen{number}"
            if taken.isdisjoint([name.lower(), part, identifier]):
                break
        (link_key,) = (key for key in tabs.find("{*}sheet").attrib if key.endswith("}id"))
        sheet_id = 1 + max(int(tab.get("sheetId", "0")) for tab in tabs.iterfind("{*}sheet"))
        add_child(tabs, "sheet", name=name, sheetId=str(sheet_id)).set(link_key, identifier)
        kind = link_key[1:].partition("}")[0] + "/worksheet"
        add_child(listing, "Relationship", Id=identifier, Type=kind, Target=file)
        add_child(self._tree(CONTENT_TYPES), "Override", PartName=f"/{part}", ContentType=_SHEET_TYPE)
        self._changed[part] = _sheet_of_text(etree.QName(tabs).namespace, rows, headings, widths, self._styles())
        return name

    def result(self) -> bytes:
        trees = {part: serialise(root) for part, root in self._trees.items()}
        return self._package.rewritten(self._changed | trees, self._dropped)

    def _content(self, part: str) -> bytes:
        return self._changed[part] if part in self._changed else self._package.read(part)

    def _tree(self, part: str) -> Element:
        if part not in self._trees:
            self._trees[part] = parse(self._content(part))
        return self._trees[part]

    def _drop(self, identifier: str) -> None:
        part = self._links[identifier][1]
        self._dropped |= {part, listing_of(part)}
        remove_children(self._tree(listing_of(self._book.part)), "Id", identifier)
        remove_children(self._tree(CONTENT_TYPES), "PartName", f"/{part}")

    def _styles(self) -> tuple[str, str]:
        """Add a style for wrapped text and a bold one, and return their numbers."""
        root = self.related_tree("styles")
        fonts, formats = (None if root is None else root.find(f"{{*}}{name}") for name in ("fonts", "cellXfs"))
        if fonts is None or formats is None or not len(fonts):
            return "0", "0"
        bold = deepcopy(fonts[0])
        if bold.find("{*}b") is None:
            bold.insert(0, bold.makeelement(sibling_tag(bold, "b")))
        fonts.append(bold)
        for font in (0, len(fonts) - 1):
            style = add_child(formats, "xf", numFmtId="0", fontId=str(font), fillId="0", borderId="0")
            style.attrib.update({"quotePrefix": "1", "applyFont": "1", "applyAlignment": "1"})
            add_child(style, "alignment", vertical="top", wrapText="1")
        for listed in (fonts, formats):
            listed.set("count", str(len(listed)))
        return str(len(formats) - 2), str(len(formats) - 1)


def _put_text(cell: Element, escaped: str) -> None:
    cell.set("t", "inlineStr")
    holder = add_child(cell, "is")
    cell.insert(0, holder)
    text = add_child(holder, "t")
    text.text = escaped
    text.set(SPACE, "preserve")


def _strip(cell: Element) -> None:
    for source in cell.findall("{*}f"):
        cell.remove(source)
    cell.attrib.pop("cm", None)  # marks a dynamic array
    if cell.get("t") == "str":  # which is the kind for a formula's text result
        stored = cell.find("{*}v")
        if stored.text:
            cell.remove(stored)
            _put_text(cell, stored.text)
        else:  # Calc reads a constant empty text as a blank, which COUNTA and ISTEXT tell apart
            cell.insert(0, add_child(cell, "f"))
            cell[0].text = '""'


def _sheet_of_text(
    namespace: str,
    rows: Sequence[Sequence[str]],
    headings: Collection[int],
    widths: Sequence[int],
    styles: Sequence[str],
) -> bytes:
    root = etree.Element(f"{{{namespace}}}worksheet", nsmap={None: namespace})
    add_child(add_child(root, "sheetPr"), "pageSetUpPr", fitToPage="1")
    columns = add_child(root, "cols")
    for number, width in enumerate(widths, 1):
        add_child(columns, "col", min=str(number), max=str(number), width=str(width), customWidth="1")
    add_child(root, "sheetData")
    add_child(root, "pageSetup", orientation="landscape", fitToHeight="0")
    sheet = RowStream(serialise(root))
    sheet.rest()
    for index, texts in enumerate(rows):
        row = sheet.new_item()
        row.set("r", str(index + 1))
        for number, text in enumerate(texts, 1):
            if text:
                cell = add_child(row, "c", r=address(index + 1, number), s=styles[index in headings])
                _put_text(cell, escape(text[:_LONGEST_TEXT]))
        sheet.keep(row)
    return sheet.serialise()

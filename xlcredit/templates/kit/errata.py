"""A paper's errors, one line each."""

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.tables import Column


def list_errata(book: Book) -> None:
    """Add the sheet that lists them all."""
    errata = book.errata
    note = "Where the paper is wrong or leaves something unsaid. The comparison tables cite these codes."
    page = book.page("Errata", "Errata and cautions", note, widths=(7, 26, 125))
    page.table(
        [
            Column("code", "Code", list(errata), styles.TEXT | styles.STRONG),
            Column("place", "Where", [place for place, _ in errata.values()], styles.TEXT),
            Column("text", "What", [text for _, text in errata.values()], styles.WRAPPED),
        ]
    )

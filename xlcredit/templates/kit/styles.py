"""One look for every workbook."""

from typing import Any

Style = dict[str, Any]  # XlsxWriter's format properties

NAVY, GREY, RULE, PALE = "#1F3A5F", "#5F6B7A", "#DDE2E8", "#F3F5F8"
SERIES_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")  # safe for colour blindness
FONT = "Calibri"
LINE_POINTS = 15
ROW_POINTS = 16.5

BASE: Style = {"font_name": FONT, "font_size": 11, "valign": "vcenter"}
TITLE: Style = {"bold": True, "font_size": 17, "font_color": NAVY}
HEADING: Style = {"bold": True, "font_size": 12, "font_color": NAVY}
NOTE: Style = {"font_color": GREY, "text_wrap": True, "valign": "top"}
HEADER: Style = {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True}
CELL: Style = {"bottom": 1, "bottom_color": RULE}
UNRULED: Style = {"bottom": 0}
RIGHT: Style = {"align": "right", "indent": 1}
TEXT: Style = {"align": "left", "indent": 1}
WRAPPED: Style = TEXT | {"text_wrap": True}
CENTRED: Style = {"align": "center"}
QUIET: Style = {"font_color": GREY}
FAINT: Style = {"font_color": "#B4BCC7"}
STRONG: Style = {"bold": True}
TOTAL: Style = STRONG | {"bg_color": PALE}
LINK: Style = {"font_color": SERIES_COLOURS[0], "underline": 1}
BANNER: Style = TEXT | {"bold": True, "bg_color": PALE, "font_color": NAVY, "text_wrap": True}
INPUT: Style = {"font_color": "#0B3FBF", "bg_color": "#FFF9DB"}
DATE: Style = {"num_format": "yyyy-mm-dd"}

GOOD: Style = {"font_color": "#17632F", "bg_color": "#DDF2E1"}
NEAR: Style = {"font_color": "#0F5C63", "bg_color": "#DDF1F2"}
APART: Style = {"font_color": "#6B3A7A", "bg_color": "#EFE2F4"}
AMENDED: Style = {"font_color": "#8A4500", "bg_color": "#FFE2BF"}
OPEN: Style = {"font_color": "#3D4F66", "bg_color": "#E2E8F1"}
BAD: Style = {"font_color": "#FFFFFF", "bg_color": "#C62828", "bold": True}


def number(style: Style) -> Style:
    """Set a style flush right, shrinking where it would show ####. The format pads it, as Calc's indents wander."""
    sections = [*style.get("num_format", "General").split(";"), "@"]
    return style | {"align": "right", "shrink": True, "num_format": ";".join(f"{part}_)_)" for part in sections)}


def decimals(places: int) -> Style:
    """Return the style of a number shown to so many decimal places."""
    return {"num_format": "0." + "0" * places if places else "#,##0"}

"""Native charts in the workbooks' style."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.page import ROW_PIXELS, Page, column_pixels
from xlcredit.templates.kit.tables import PlacedTable

SIDE_WIDTH, HEIGHT, GAP = 500, 330, 10  # pixels
MOVE_BUT_KEEP_SIZE = 2

Pair = tuple[int, int]
Mark = Literal["line", "dashes", "points", "cloud", "bars", "name"]
"""A name is one unmarked point that shows its series' name, and is left out of the legend."""


@dataclass(frozen=True)
class Series:
    """`x` and `y` are references. `colour` counts into the palette; None is grey."""

    name: str
    x: str
    y: str
    colour: int | None
    mark: Mark = "line"


@dataclass(frozen=True)
class Axis:
    title: str
    low: float | None = None
    high: float | None = None
    number_format: str = "General"
    log: bool = False
    step: float | None = None


@dataclass(frozen=True)
class Chart:
    """A column chart if its series are bars, else a scatter chart."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]


def series_of(
    table: PlacedTable, x: str, names: Mapping[str, str], mark: Mark = "line", start: int = 0
) -> list[Series]:
    """Return a series for each column that is named, by its key, from the row `start` on, in the palette's order."""
    return [
        Series(name, table.range(x, start), table.range(key, start), colour, mark)
        for colour, (key, name) in enumerate(names.items())
    ]


def beside(page: Page, *charts: Chart, height: int = HEIGHT) -> None:
    """Stack charts to the right of the sheet's tables."""
    for chart in charts:
        _insert(page, chart, (page.side_row, len(page.widths) + 1), (0, page.side_height), (SIDE_WIDTH, height))
        page.side_height += height + GAP
    page.side_width = SIDE_WIDTH


def within(page: Page, chart: Chart, row: int, column: int, height: int = HEIGHT) -> None:
    """Set a chart in one wide, empty column."""
    _insert(page, chart, (row, column), (0, GAP), (column_pixels(page.widths[column]) - 2, height))


def across(page: Page, *charts: Chart, row: int | None = None) -> None:
    """Set charts side by side over the sheet's width: at the cursor, or at a `row` kept by `keep_room`."""
    top = keep_room(page) if row is None else row
    width = (page.pixels + GAP) // len(charts)
    for position, chart in enumerate(charts):
        _insert(page, chart, (top, 0), (position * width, 0), (width - GAP - 2, HEIGHT))


def keep_room(page: Page) -> int:
    """Leave rows free for charts of a table that comes below them, and return the first."""
    return page.keep_rows(math.ceil((HEIGHT + GAP) / ROW_PIXELS))


def _insert(page: Page, chart: Chart, cell: Pair, offset: Pair, size: Pair) -> None:
    bars = chart.series[0].mark == "bars"
    drawing = page.workbook.add_chart({"type": "column"} if bars else {"type": "scatter", "subtype": "straight"})
    for series in chart.series:
        drawing.add_series(
            {"name": series.name, "categories": f"={series.x}", "values": f"={series.y}"} | _look(series)
        )
    drawing.set_title({"name": chart.title, "name_font": _font(12, styles.NAVY, bold=True)})
    drawing.set_x_axis(_axis(chart.x, grid=not bars) | ({"interval_unit": chart.x.step} if bars else {}))
    drawing.set_y_axis(_axis(chart.y, grid=True))
    names = [at for at, series in enumerate(chart.series) if series.mark == "name"]
    legend = {"position": "bottom", "font": _font(9), "delete_series": names}
    drawing.set_legend(legend if len(chart.series) > 1 else {"none": True})
    drawing.set_chartarea({"border": {"color": styles.RULE}})
    drawing.set_size({"width": size[0], "height": size[1]})
    placing = {"x_offset": offset[0], "y_offset": offset[1], "object_position": MOVE_BUT_KEEP_SIZE}
    page.sheet.insert_chart(*cell, drawing, placing | {"description": chart.title})


def _look(series: Series) -> dict[str, Any]:
    colour = styles.GREY if series.colour is None else styles.SERIES_COLOURS[series.colour]
    if series.mark == "bars":
        return {"fill": {"color": colour}, "gap": 50}
    if series.mark == "name":
        label = {"series_name": True, "position": "above", "font": _font(8) | {"rotation": -90}}
        return {"line": {"none": True}, "marker": {"type": "none"}, "data_labels": label}
    if series.mark in ("line", "dashes"):
        line = {"width": 2} if series.mark == "line" else {"width": 1, "dash_type": "dash"}
        return {"line": line | {"color": colour}, "marker": {"type": "none"}}
    size = 6 if series.mark == "points" else 3
    marker = {"type": "circle", "size": size, "fill": {"color": colour}, "border": {"color": colour}}
    return {"line": {"none": True}, "marker": marker}


def _axis(axis: Axis, grid: bool) -> dict[str, Any]:
    return {
        "name": axis.title,
        "name_font": _font(9),
        "num_font": _font(9),
        "num_format": axis.number_format,
        "min": axis.low,
        "max": axis.high,
        "major_unit": axis.step,
        "log_base": 10 if axis.log else None,
        "label_position": "low",
        "major_tick_mark": "none",
        "line": {"color": styles.RULE},
        "major_gridlines": {"visible": grid, "line": {"color": styles.RULE, "width": 0.5}},
    }


def _font(size: int, colour: str = styles.GREY, bold: bool = False) -> dict[str, Any]:
    return {"name": styles.FONT, "size": size, "color": colour, "bold": bold}

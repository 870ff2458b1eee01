"""The rating actions: their columns, their sample, and the scale that they are read against."""

import math
from random import Random

from xlcredit.files.access import FileError
from xlcredit.models.ratings.histories import MOST_STATES
from xlcredit.tables import kinds
from xlcredit.tables.actions import NO_PLACE, WITHDRAWN, odd_ratings
from xlcredit.tables.reading import Reading
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.blocks import Block, Entry
from xlcredit.templates.kit.frame import Data, Frame, Pasted
from xlcredit.templates.kit.inputs import options_table
from xlcredit.templates.kit.lists import first_case, matches
from xlcredit.templates.kit.matrices import overlay
from xlcredit.templates.kit.page import STOP
from xlcredit.templates.kit.tables import Array, Column, Formula
from xlcredit.text.labels import first_repeat, show
from xlcredit.text.states import is_withdrawn, state_key

STATE_ROOM, SPARE_STATES = 23, 2
SAMPLE_SEED, SAMPLE_OBLIGORS = 5, 600
SAMPLE_DAYS = 41_639, 45_657  # the last days of 2013 and 2024
SAMPLE_GRADES = {"AAA": 0.0, "AA": 0.0002, "A": 0.001, "BBB": 0.003, "BB": 0.012, "B": 0.05, "CCC": 0.25}
"""Each grade's yearly rate of default. The figures are no agency's."""
_NOTCH_RATES = {-2: 0.004, -1: 0.045, 1: 0.07, 2: 0.01}
_WITHDRAWAL_RATE = 0.04

ACTIONS = Block(
    "actions",
    "Actions",
    "A row for each rating action, in any order: the obligor, the date, and the rating from then on. Write NR when a "
    "rating is withdrawn, since it otherwise stands to the end.",
    kinds.ACTIONS,
    [Entry("obligor", "Obligor", width=24), Entry("date", "Date"), Entry("rating", "Rating")],
    room=3_000,
    fewest=2,
    most=100_000,
)


def sample() -> Reading:
    random, grades = Random(SAMPLE_SEED), [*SAMPLE_GRADES]  # whose stream Python keeps from version to version
    first, last = SAMPLE_DAYS
    rows = []
    for number in range(1, SAMPLE_OBLIGORS + 1):
        day = first + max(0, int((2 * random.random() - 1.2) * (last - first)))
        rating = grades[int((random.random() + random.random()) / 2 * len(grades))]
        while day <= last:
            rows.append((f"Synthetic {number}", float(day), rating))
            if rating not in grades:
                break
            at = grades.index(rating)
            rates = {grades[at + step]: rate for step, rate in _NOTCH_RATES.items() if 0 <= at + step < len(grades)}
            rates |= {"D": SAMPLE_GRADES[rating], WITHDRAWN: _WITHDRAWAL_RATE}
            day += math.ceil(-365.25 * math.log(1 - random.random()) / sum(rates.values()))
            (rating,) = random.choices([*rates], [*rates.values()])
    rows.append((f"Synthetic {SAMPLE_OBLIGORS + 1}", float(last), "BBB"))
    return Reading(dict(zip(("obligor", "date", "rating"), zip(*rows, strict=True), strict=True)))


def listed_scale(scale: Reading | None) -> list[str]:
    return [] if scale is None else [rating for rating in scale.columns["rating"] if not is_withdrawn(rating)]


def check_data(data: Data) -> None:
    """Refuse, by its line in the file, a rating that the scale lacks or that is unlike the others."""
    actions, scale = data[ACTIONS.name], data.get("scale")
    ratings = list(dict.fromkeys(actions.columns["rating"]))
    if scale is None:
        unknown = odd_ratings(ratings)
        problem = f"{NO_PLACE}; correct it, or list the ratings, best first, with --scale FILE"
    else:
        keys = list(map(state_key, scale.columns["rating"]))
        if (twice := first_repeat(keys)) is not None:
            raise FileError(f"{scale.source}, {scale.place(twice)}: the rating is there twice; keep one")
        unknown = [rating for rating in ratings if rating != WITHDRAWN and state_key(rating) not in keys]
        problem = f"is not in {scale.source}; correct it, or add it there"
    if unknown:
        where = ", ".join(filter(None, (actions.source, actions.first_places.get(state_key(unknown[0])))))
        raise FileError(f"{where}: {show(unknown[0])} {problem}")


def state_room(actions: Pasted, scale: list[str]) -> int:
    if actions.is_sample:
        return STATE_ROOM
    count = len(scale or set(actions.cells.columns["rating"]) - {WITHDRAWN})
    if count > (most := MOST_STATES - SPARE_STATES):
        raise FileError(f"{actions.cells.source} has {count:,} different ratings; the template takes {most}")
    return count + SPARE_STATES


def scale_sheet(frame: Frame, actions: Pasted, room: int) -> None:
    """Define `scale`, `window_options`, `estimable` and `scale_problem`, which is empty or a STOP."""
    note = (
        "The scale on the Inputs sheet or, while that is empty, the ratings in the data, in the order that their names "
        "give. Below it are the days observed, and any reason to stop."
    )
    page = frame.book.page("Scale", "Scale and window", note, (46, 16, 90))
    ratings, header = actions.table.range("rating_read", -1), actions.table.cell("rating_read", -1)

    def found(item: str) -> str:
        return f'XC_READ({ratings},"{kinds.RATINGS_IN_USE.name}","rating",ROW({header}),"{item}")'

    scale = Array('IF(ready=1,IF(scale_listed=1,TRIM(scale_given&""),ratings_in_use),"")')
    table = page.table(
        [Column("scale", "Scale", scale, styles.TEXT), Column("ratings_in_use", "", None)], room, "scale"
    )
    in_use = f'IFERROR(XC_PAD(IF(ready>scale_listed,{found("")},""),{room + 1},1),"")'
    overlay(page, table, "ratings_in_use", in_use, [styles.TEXT | styles.UNRULED])
    page.define_columns(table)
    start, end = "IF(LEN(first_day)>0,first_day,MIN(actions_date))", "IF(LEN(last_day)>0,last_day,MAX(actions_date))"
    options = {"start": start, "end": end, "level": "band_level", "seed": "band_seed"}
    window = options_table(page, "Option", options, [styles.DATE, styles.DATE, {}, {}])
    page.define("window_options", window.range("key", through="value"))
    page.define("window_start", window.cell("value", 0))
    page.define("window_end", window.cell("value", 1))
    page.named_cell("The Inputs sheet lists the scale (1 = yes)", "scale_listed", Formula("MIN(COUNTA(scale_given),1)"))
    on_scale = f"MMULT({matches('actions_rating', 'scale')},ROW(scale)^0)"
    unknown = f'(LEN(actions_rating)>0)*(actions_rating<>"{WITHDRAWN}")*({on_scale}=0)'
    page.named_cell("First action whose rating it lacks", "unknown_at", Array(f"IFERROR(MATCH(1,{unknown},0),0)"))
    unordered = Array(f'IF(ready>scale_listed,INDEX({found("about")},1,2)&"","")')
    page.named_cell("Why the names give no order", "order_problem", unordered, styles.TEXT, column=2)
    sheet = f"{ACTIONS.sheet} used"
    stranger = (
        f'"on {sheet}, row "&(ROW({header})+unknown_at)&": the rating """&INDEX(actions_rating,unknown_at)&""" of "&'
        'INDEX(actions_obligor,unknown_at)&" is not in the scale on the Inputs sheet."'
    )
    outgrown = f"there is room for {room} ratings, and the data has more. For more room, run xlcredit new with --data."
    fix = "Correct it, or list the scale on the Inputs sheet."
    no_time = "the last day observed is not after the first. Set them on the Inputs sheet."
    reasons = {
        "ready=0": "actions_status",
        "LEN(order_problem)>0": f'"{STOP}: on {sheet}, "&order_problem&". {fix}"',
        "AND(unknown_at>0,scale_listed=0)": f'"{STOP}: {outgrown}"',
        "unknown_at>0": f'"{STOP}: "&{stranger}',
        "window_end<=window_start": f'"{STOP}: {no_time}"',
    }
    page.named_cell("Reason to stop", "scale_problem", Formula(first_case(reasons)), styles.TEXT, column=2)
    page.named_cell("Fit to estimate (1 = yes)", "estimable", Formula("IF(LEN(scale_problem)=0,1,0)"))

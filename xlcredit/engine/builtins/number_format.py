"""Writing a value by a format code, as English-language Excel does. A code not understood in full is refused."""

import math
import re
from decimal import Decimal

from xlcredit.engine.builtins.criteria import ORDERINGS
from xlcredit.engine.builtins.dates import date_parts
from xlcredit.engine.builtins.maths import rounded
from xlcredit.engine.builtins.registry import builtin
from xlcredit.engine.builtins.times import days_since_monday
from xlcredit.engine.date_text import MONTHS, SECONDS_PER_DAY
from xlcredit.engine.values import Failure, Unevaluable, parse_number, to_number, to_text
from xlcredit.files.xlsx.model import Value
from xlcredit.text.date_system import EPOCH_1904, epoch

_LONGEST_FORMAT = 255
_GENERAL_WIDTH = 11
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_TOKEN = re.compile(r'(?is)"[^"]*"|[\\_*].|\[[^\]]*\]|general|am/pm|a/p|e[-+]|y+|m+|d+|h+|s+|a{3}|.')
_COLOUR = re.compile(r"(?i)\[(black|blue|cyan|green|magenta|red|white|yellow|color ?\d+|\$-(0?409|0?809|en-US))\]")
_CONDITION = re.compile(r"\[(<=|>=|<|>|=)(-?[0-9.]+)\]")
_CLOCK = re.compile(r"(?i)y+|m+|d+|h+|s+|am/pm|a/p|\[(h+|m+|s+)\]")
_PADDING = {"0": "0", "?": " ", "#": ""}  # what each placeholder shows where it has no digit

Tokens = list[str]


class _UnknownFormat(Exception):
    pass


@builtin("TEXT", "vs")
def _text(value: Value, code: str) -> str:
    if len(code) > _LONGEST_FORMAT:
        raise Failure("#VALUE!", f"a format of over {_LONGEST_FORMAT} characters")
    sections, for_text = _sections(code)
    number = parse_number(value) if isinstance(value, str) else to_number(value)
    try:
        if number is None or isinstance(value, bool):
            return "".join(to_text(value) if token == "@" else _literal(token) for token in for_text)
        return _formatted(number, sections)
    except _UnknownFormat:
        raise Unevaluable(f'the engine\'s TEXT does not know the format "{code}"') from None


def as_displayed(number: float, code: str) -> float:
    """Round a number to the places that a cell's format shows. Dates and times stay as they are."""
    try:
        if not code:
            raise _UnknownFormat
        tokens = _section(number, _sections(code)[0])[0]
        if any(_CLOCK.fullmatch(token) for token in tokens) or not any(token in _PADDING for token in tokens):
            return number
        return math.copysign(float(_digits(abs(number), tokens)[1]), number) + 0.0
    except _UnknownFormat:
        raise Unevaluable(f'its precision is as displayed, and the engine does not know the format "{code}"') from None


def _sections(code: str) -> tuple[list[Tokens], Tokens]:
    """Return the sections for numbers, and the one for text."""
    sections: list[Tokens] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        elif not _COLOUR.fullmatch(token):
            sections[-1].append(token)
    for_text = sections.pop() if len(sections) == 4 or "@" in sections[-1] else ["@"]
    return sections or [["General"]], for_text


def _literal(token: str) -> str:
    if len(token) > 1 and token[0] in '"\\_*':
        return {'"': token[1:-1], "\\": token[1], "_": " ", "*": ""}[token[0]]
    if currency := re.fullmatch(r"\[\$([^-\]]+)(-\w+)?\]", token):
        return currency[1]
    if len(token) > 1 or token.lower() in 'bdeghmnsy"[\\_*@':
        raise _UnknownFormat
    return token


def _section(number: float, sections: list[Tokens]) -> tuple[Tokens, bool]:
    """Return the section for a number, and whether a minus sign must be put before it."""
    if not any(_CONDITION.fullmatch(token) for section in sections for token in section):
        index = 1 if number < 0 and len(sections) > 1 else 2 if number == 0 and len(sections) > 2 else 0
        return sections[index], number < 0 and index == 0
    for index, section in enumerate(sections if number >= 0 else ()):  # the rules for a minus sign are undocumented
        if not (section and (condition := _CONDITION.fullmatch(section[0]))):
            if index == len(sections) - 1:
                return section, False
            break
        if ORDERINGS.get(condition[1], float.__eq__)(number, float(condition[2])):
            return section[1:], False
    raise _UnknownFormat


def _formatted(number: float, sections: list[Tokens]) -> str:
    if len(sections) > 3:
        raise _UnknownFormat
    tokens, minus = _section(number, sections)
    if any(_CLOCK.fullmatch(token) for token in tokens):
        return _moment(number, tokens)
    if "general" in map(str.lower, tokens):
        shown = (_general(abs(number)) if token.lower() == "general" else _literal(token) for token in tokens)
        return "-" * minus + "".join(shown)
    if not any(token in _PADDING for token in tokens):
        text = "".join(map(_literal, tokens))
        return "-" * (minus and bool(text)) + text
    text, size = _digits(abs(number), tokens)
    return "-" * (minus and size != 0) + text


def _general(size: float) -> str:
    digits = Decimal(f"{size:.15g}").normalize()
    if len(plain := f"{digits:f}") <= _GENERAL_WIDTH:
        return plain
    if -4 <= digits.adjusted() < _GENERAL_WIDTH:
        return f"{rounded(size, max(0, _GENERAL_WIDTH - 2 - max(0, digits.adjusted()))).normalize():f}"
    return re.sub(r"\.?0*E", "E", f"{float(rounded(size, 5 - digits.adjusted())):.5E}")


def _cut(tokens: Tokens, marks: tuple[str, ...]) -> tuple[Tokens, str, Tokens]:
    at = next((index for index, token in enumerate(tokens) if token.lower() in marks), len(tokens))
    return tokens[:at], "".join(tokens[at : at + 1]), tokens[at + 1 :]


def _without_commas(tokens: Tokens) -> tuple[Tokens, bool, int]:
    """A comma between digits groups the thousands, and one after them divides by 1,000. Return both findings too."""
    kept: Tokens = []
    grouped, thousands = False, 0
    for index, token in enumerate(tokens):
        if token != "," or not kept or kept[-1] not in (*_PADDING, "."):
            kept.append(token)
        elif next((later for later in tokens[index:] if later != ","), "") in _PADDING:
            grouped = True
        else:
            thousands += 1
    return kept, grouped, thousands


def _digits(number: float, tokens: Tokens) -> tuple[str, Decimal]:
    """Return the text, and the number as rounded for it."""
    if "/" in tokens:  # a fraction
        raise _UnknownFormat
    tokens, grouped, thousands = _without_commas(tokens)
    scale = 2 * tokens.count("%") - 3 * thousands
    size = Decimal(f"{number:.15g}").scaleb(scale)
    mantissa, mark, exponent_tokens = _cut(tokens, ("e+", "e-"))
    whole, point, fraction = _cut(mantissa, (".",))
    width, places = (sum(token in _PADDING for token in part) for part in (whole, fraction))
    exponent = 0
    if mark and size:
        if not width or (width > 1 and "#" not in whole):
            raise _UnknownFormat
        exponent = size.adjusted() // width * width
        exponent = rounded(float(size), places - exponent).adjusted() // width * width
    size = rounded(float(size.scaleb(-exponent)), places)
    integer, _, decimals = f"{size:f}".partition(".")
    text = _whole_digits(integer.lstrip("0"), whole if width else [*whole, "#"], grouped) + point
    left = iter(decimals.rstrip("0"))
    text += "".join(next(left, _PADDING[token]) if token in _PADDING else _literal(token) for token in fraction)
    if mark:
        sign = "-" if exponent < 0 else "+" * (mark[1] == "+")
        text += mark[0] + sign + _whole_digits(str(abs(exponent)), exponent_tokens, grouped=False)
    return text, size.scaleb(exponent - scale)


def _whole_digits(digits: str, tokens: Tokens, grouped: bool) -> str:
    """Fill the placeholders from the right. The first takes all the digits that remain."""
    first = next((index for index, token in enumerate(tokens) if token in _PADDING), 0)
    pieces, left, written = [], list(digits), 0
    for index, token in reversed(list(enumerate(tokens))):
        if token not in _PADDING:
            pieces.append(_literal(token))
            continue
        for _ in range(max(1, len(left)) if index == first else 1):
            digit = left.pop() if left else _PADDING[token]
            separator = ("," if digit.isdigit() else digit) if grouped and written and written % 3 == 0 else ""
            pieces.append(digit + separator)
            written += 1
    return "".join(reversed(pieces))


def _moment(serial: float, tokens: Tokens) -> str:
    if serial < 0 and epoch() == EPOCH_1904:
        raise _UnknownFormat
    if serial < 0 or "#" in tokens:
        raise Failure("#VALUE!", "the number cannot be shown as a date in this format")
    if any(token in _PADDING for token in tokens):  # fractions of a second
        raise _UnknownFormat
    elapsed = math.floor(serial * SECONDS_PER_DAY + 0.5)
    days, seconds = divmod(elapsed, SECONDS_PER_DAY)
    try:
        year, month, day = date_parts(days)
    except (ValueError, OverflowError):
        raise Failure("#VALUE!", "the number is too large for a date") from None
    codes = {index: token.lower() for index, token in enumerate(tokens) if _CLOCK.fullmatch(token)}
    letters = " " + "".join(code.lstrip("[")[0] for code in codes.values()) + " "
    hour, afternoon = seconds // 3600, seconds >= SECONDS_PER_DAY // 2
    numbers = {"d": day, "m": month, "h": (hour - 1) % 12 + 1 if "a" in letters else hour, "s": seconds % 60}
    names = {"d": _DAYS[days_since_monday(days)], "m": MONTHS[month - 1]}
    shown = {}
    for order, (index, code) in enumerate(codes.items(), 1):
        letter, size = letters[order], len(code)
        if code[0] == "[":
            shown[index] = str(elapsed // {"h": 3600, "m": 60, "s": 1}[letter]).zfill(size - 2)
        elif letter == "a":
            shown[index] = (tokens[index] if size == 3 else code.upper()).split("/")[afternoon]
        elif letter == "y":
            shown[index] = str(year)[-2 if size <= 2 else 0 :]
        elif letter in names and size > 2:
            shown[index] = names[letter][: 3 if size == 3 else 1 if code == "mmmmm" else None]
        else:
            minutes = letter == "m" and (letters[order - 1] == "h" or letters[order + 1] == "s")
            shown[index] = str(seconds // 60 % 60 if minutes else numbers[letter]).zfill(min(size, 2))
    return "".join(shown[index] if index in shown else _literal(token) for index, token in enumerate(tokens))

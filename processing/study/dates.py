"""Reads a column of dates, in whichever spelling it has."""

import re
from datetime import date, timedelta

from processing.errors import InputError
from processing.study.questions import DATES, Unanswered
from processing.study.sheets import Sheet

_TIME = r"(?:[ T,]+\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d{1,2})\2(\d{1,2})" + _TIME)
# With dashes and two digits, the year could as well be the first part.
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})(?:[-/.] ?(\d{4})|[/.](\d\d))" + _TIME)
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>[a-z]{3,9})"
_NAMED = [
    re.compile(rf"{first}[-/. ]*{second}[-/., ]*(?P<year>\d{{4}}|(?<!\d)\d\d){_TIME}", re.IGNORECASE)
    for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))
]
_MONTHS = "january february march april may june july august september october november december"
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,]\d+)?")
_SERIAL_ZERO = date(1899, 12, 30)
_COMPACT_DIGITS = 8
_LAST_MONTH = 12
# As in POSIX: 69 is 1969 and 68 is 2068.
_FIRST_SHORT_YEAR = 69


def read_dates(sheet: Sheet, column: str) -> list[date | None]:
    """None for a cell that is blank or no date."""
    day_first = _is_day_first(sheet, column)
    return [_date(text, day_first) for text in sheet.texts(column)]


def _is_day_first(sheet: Sheet, column: str) -> bool:
    """One date such as 31/01 settles it for the column. Without one, it is asked."""
    found = [
        (int(match[1]), int(match[2]), text, line)
        for text, line in zip(sheet.texts(column), sheet.lines, strict=True)
        if (match := _YEAR_LAST.fullmatch(text))
    ]
    day_first = [(text, line) for first, second, text, line in found if first > _LAST_MONTH >= second]
    month_first = [(text, line) for first, second, text, line in found if second > _LAST_MONTH >= first]
    if day_first and month_first:
        cause = f"the date {day_first[0][0]} has the day first, but {month_first[0][0]} on line {month_first[0][1]}"
        raise InputError(sheet.file, f"{cause} has the month first; write them all as year-month-day", day_first[0][1])
    unclear = [(text, line) for first, second, text, line in found if first != second]
    if day_first or month_first or not unclear:
        return not month_first
    if answer := sheet.study.answer(DATES):
        return answer == "day-first"
    text, line = unclear[0]
    raise Unanswered(sheet.file, f"the date {text} may have the day or the month first", line, DATES)


def _date(text: str, day_first: bool) -> date | None:
    try:
        if match := _SERIAL.fullmatch(text):
            return _SERIAL_ZERO + timedelta(days=int(match[1]))
        if (match := _YEAR_FIRST.fullmatch(text)) and (match[2] or len(text) == _COMPACT_DIGITS):
            return date(int(match[1]), int(match[3]), int(match[4]))
        if match := _YEAR_LAST.fullmatch(text):
            day, month = (match[1], match[2]) if day_first else (match[2], match[1])
            return date(_year(match[3] or match[4]), int(month), int(day))
        if match := next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED)), None):
            named = [name.startswith(match["month"].lower()) for name in _MONTHS.split()]
            return date(_year(match["year"]), named.index(True) + 1, int(match["day"]))
    except ValueError:
        return None
    return None


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= _FIRST_SHORT_YEAR else 2000)

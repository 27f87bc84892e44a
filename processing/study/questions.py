"""What a file cannot tell about itself, and so has to be asked."""

from collections.abc import Mapping
from dataclasses import dataclass

from processing.errors import InputError

# A question's option -> the choice made.
Answers = Mapping[str, str]


@dataclass(frozen=True)
class Question:
    option: str  # as on the command line, without its dashes
    text: str
    choices: Mapping[str, str]  # each with its meaning

    @property
    def first_choice(self) -> str:
        """What is assumed where the file gives no cause to ask."""
        return next(iter(self.choices))

    @property
    def advice(self) -> str:
        return " or ".join(f"--{self.option}={choice} ({meaning})" for choice, meaning in self.choices.items())


class Unanswered(InputError):
    """A refusal that an answer would lift."""

    def __init__(self, file: str, cause: str, line: int | None, question: Question) -> None:
        super().__init__(file, cause, line)
        self.question = question


DATES = Question(
    "dates",
    "Do the dates begin with the day or the month?",
    {"day-first": "03/04 is 3 April", "month-first": "03/04 is March 4"},
)
DECIMAL = Question(
    "decimal",
    "Which sign marks decimals?",
    {
        "point": "1.234 is near 1, and 1,234 is over a thousand",
        "comma": "1,234 is near 1, and 1.234 is over a thousand",
    },
)
KOOS_CODING = Question(
    "koos-coding",
    "How are the KOOS answers coded?",
    {
        f"{best}-{worst}": f"{best} is no problem, {worst} is extreme"
        for best, worst in ((0, 4), (1, 5), (4, 0), (5, 1))
    },
)
MISSING = "missing"
NO_CODES = "none"


def missing_question(codes: str) -> Question:
    """`codes` are separated by commas."""
    choices = {codes: "yes, read it as blank", NO_CODES: "no, it is a real value"}
    return Question(MISSING, f"Does {codes.replace(',', ' or ')} stand for a missing value?", choices)


def sheet_question(names: list[str]) -> Question:
    return Question("sheet", "Which sheet of the workbook holds the data?", {name: name for name in names})

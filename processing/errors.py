"""Errors whose message is written for the researcher, who sees it in place of a traceback."""


class KneelabError(Exception):
    """Something cannot be done; the message says why and what to do next."""


class InputError(KneelabError):
    """A file, or a place in it, cannot be used."""

    def __init__(self, file: str, cause: str, line: int | None = None) -> None:
        super().__init__(file, cause, line)
        self.file = file
        self.cause = cause
        self.line = line

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}, line {self.line}"
        return f"{place}: {self.cause}"


class QuestionError(KneelabError):
    """The cohort cannot answer a question as it was asked."""

"""Who may log in to a store. Passwords arrive here already hashed."""

import re
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import astuple, dataclass, replace
from datetime import date

from db import accounts
from db.database import Connection, Database
from processing.errors import KneelabError

EDITOR = "editor"
LONGEST_NAME = 64


@dataclass(frozen=True)
class Account:
    name: str
    password_hash: str
    role: str
    expires: date | None = None  # the last day on which it works
    one_time: bool = False  # the password must be changed before anything is shown

    @property
    def expired(self) -> bool:
        return self.expires is not None and self.expires < date.today()


def key(name: str) -> str:
    """Names are the same whatever their case."""
    return name.strip().casefold()


class Accounts:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._refreshing = threading.Lock()
        self._known: tuple[object, Mapping[str, Account]] = (None, {})

    def current(self) -> Mapping[str, Account]:
        """By `key`. The store is opened only after the accounts have changed, so an import holds nobody up."""
        if self._known[0] != accounts.signal(self._database.path):
            with self._refreshing:
                if self._known[0] != accounts.signal(self._database.path):
                    with self._database.reading() as connection:
                        self._known = (accounts.signal(self._database.path), _read(connection))
        return self._known[1]

    def get(self, name: str) -> Account:
        return _existing(self.current(), name)

    def add(self, account: Account) -> None:
        if not re.fullmatch(rf"\w[\w.@+' -]{{0,{LONGEST_NAME - 1}}}(?<! )", account.name):
            raise KneelabError(
                f"“{account.name}” cannot be an account's name. Use up to {LONGEST_NAME} letters, digits and . @ - _."
            )
        with self._changing(self._database.writing(changes_data=False)) as known:
            if key(account.name) in known:
                raise KneelabError(f"There is already an account “{account.name}”. `kneelab user passwd` resets it.")
            known[key(account.name)] = account

    def change(self, name: str, change: Callable[[Account], Account]) -> None:
        with self._changing(self._database.writing(changes_data=False)) as known:
            known[key(name)] = change(_existing(known, name))

    def change_own_password(self, account: Account, password_hash: str) -> Account:
        """The one change that a viewer may make."""
        with self._changing(self._database.bookkeeping()) as known:
            stored = _existing(known, account.name)
            if stored.password_hash != account.password_hash:
                raise KneelabError("The password was changed by someone else just now.")
            changed = known[key(account.name)] = replace(stored, password_hash=password_hash, one_time=False)
        return changed

    def remove(self, name: str) -> None:
        with self._changing(self._database.writing(changes_data=False)) as known:
            del known[key(_existing(known, name).name)]

    @contextmanager
    def _changing(self, transaction: AbstractContextManager[Connection]) -> Iterator[dict[str, Account]]:
        with transaction as connection:
            known = _read(connection)
            yield known
            accounts.signal_change(self._database.path)
            accounts.replace_all(connection, [accounts.StoredAccount(*astuple(account)) for account in known.values()])


def _read(connection: Connection) -> dict[str, Account]:
    return {key(row.name): Account(*row) for row in accounts.accounts(connection)}


def _existing(known: Mapping[str, Account], name: str) -> Account:
    if key(name) not in known:
        raise KneelabError(f"There is no account “{name}”. `kneelab user list` shows them all.")
    return known[key(name)]

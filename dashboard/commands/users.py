"""`kneelab user`."""

import csv
import sys
from dataclasses import replace
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dashboard.commands.common import DEFAULT_STORE, StoreOption, say
from processing.errors import KneelabError

if TYPE_CHECKING:
    from processing.store.accounts import Accounts

app = typer.Typer(help="Accounts. Once one exists, every page needs a login.", no_args_is_help=True)


class Role(StrEnum):
    viewer = "viewer"
    editor = "editor"


Name = Annotated[str, typer.Argument(metavar="NAME")]
FromStdin = Annotated[bool, typer.Option("--password-stdin", help="Read the password from standard input.")]
OneTime = Annotated[
    bool, typer.Option("--one-time", help="Make up a password and print it. It must be changed at the first login.")
]


@app.command()
def add(
    name: Name,
    store: StoreOption = DEFAULT_STORE,
    password_stdin: FromStdin = False,
    one_time: OneTime = False,
    role: Annotated[
        Role | None, typer.Option(help="If not given, the first account is an editor and later ones are viewers.")
    ] = None,
    expires: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="The last day on which it works.")] = "never",
) -> None:
    """Add an account."""
    from dashboard.auth.passwords import hashed
    from processing.store.accounts import Account

    last_day, password = _last_day(expires), _password(password_stdin, one_time)
    password_hash, is_new = hashed(password), not store.exists()
    accounts = _accounts(store, create=True)
    if is_new:
        say(f"There was no store at {store}, so an empty one was made.")
    role = role or (Role.viewer if accounts.current() else Role.editor)
    accounts.add(Account(name, password_hash, role.value, last_day, one_time))
    _done(store, "add account", f"{name} can log in, as {'an' if role is Role.editor else 'a'} {role}.")
    if one_time and not password_stdin:
        print(password)


@app.command("list")
def list_accounts(store: StoreOption = DEFAULT_STORE) -> None:
    """List the accounts, as CSV."""
    rows = [(account.name, account.role, account.expires) for account in _accounts(store).current().values()]
    csv.writer(sys.stdout, lineterminator="\n").writerows([("name", "role", "expires"), *rows])


@app.command()
def remove(name: Name, store: StoreOption = DEFAULT_STORE) -> None:
    """Remove an account. It stops working at once."""
    accounts = _accounts(store)
    accounts.remove(name)
    _done(store, "remove account", f"{name} can no longer log in.")
    if not accounts.current():
        say("No account is left. A running server now lets nobody in; a new one will serve only this machine.")


@app.command()
def passwd(
    name: Name, store: StoreOption = DEFAULT_STORE, password_stdin: FromStdin = False, one_time: OneTime = False
) -> None:
    """Give an account a new password, and log it out everywhere."""
    from dashboard.auth.passwords import hashed

    accounts = _accounts(store)
    accounts.get(name)
    password = _password(password_stdin, one_time)
    password_hash = hashed(password)
    accounts.change(name, lambda account: replace(account, password_hash=password_hash, one_time=one_time))
    _done(store, "change password", f"{name} has a new password.")
    if one_time and not password_stdin:
        print(password)


@app.command("role")
def set_role(name: Name, role: Role, store: StoreOption = DEFAULT_STORE) -> None:
    """Make an account a viewer, who looks and exports, or an editor, who can also make changes."""
    _accounts(store).change(name, lambda account: replace(account, role=role.value))
    _done(store, "change role", f"{name} now has the {role} role.")


@app.command()
def expire(
    name: Name,
    day: Annotated[str, typer.Argument(metavar="YYYY-MM-DD|never")],
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Set the last day on which an account works."""
    last_day = _last_day(day)
    _accounts(store).change(name, lambda account: replace(account, expires=last_day))
    _done(store, "change expiry", f"{name} can log in until {last_day or 'further notice'}.")


def ensure_admin(store: Path) -> None:
    """For a container's first start, where there is no terminal to type a password into."""
    from dashboard.auth.passwords import hashed, invented
    from processing.store.accounts import EDITOR, Account

    accounts = _accounts(store, create=True)
    if not accounts.current():
        password = invented()
        accounts.add(Account("admin", hashed(password), EDITOR, one_time=True))
        _done(store, "add account", "admin can log in, as an editor.")
        say(f"The one-time password of admin, shown only now: {password}")


def _accounts(store: Path, *, create: bool = False) -> "Accounts":
    from processing.store import Store
    from processing.store.accounts import Accounts

    return Accounts(Store(store, create=create).database)


def _done(store: Path, action: str, message: str) -> None:
    from dashboard.access import record
    from processing.store import Store

    record(Store(store), action, message)
    say(message)


def _password(from_stdin: bool, one_time: bool) -> str:
    from dashboard.auth.passwords import invented

    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n")
    if one_time:
        return invented()
    if not sys.stdin.isatty():
        raise KneelabError("There is no terminal to ask for a password. Use --password-stdin or --one-time.")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))


def _last_day(text: str) -> date | None:
    try:
        return None if text == "never" else date.fromisoformat(text)
    except ValueError:
        raise KneelabError(f"“{text}” is not a day. Write it as YYYY-MM-DD, or as never.") from None

"""The plain HTML forms that log in, log out and change a password."""

import hashlib
import logging
import math
import re
from functools import cache
from importlib.resources import files
from urllib.parse import quote

from jinja2 import Template
from werkzeug import Request, Response
from werkzeug.utils import redirect

from dashboard.access import Asker, asked_by, record
from dashboard.auth import passwords
from dashboard.auth.origins import came_over_https
from dashboard.auth.sessions import Sessions
from dashboard.auth.throttle import Throttle
from processing.errors import KneelabError
from processing.store import Store
from processing.store.accounts import EDITOR, LONGEST_NAME, Account, Accounts, key

logger = logging.getLogger(__name__)

_TITLES = {"login": "Log in", "logout": "Log out", "password": "Change password"}
# A page and its parameters. It is put after the prefix, so it cannot name another site.
_DESTINATION = re.compile(r"([\w-][\w./-]*)?(\?[!-~]*)?", re.ASCII)


class _RefusedError(KneelabError):
    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


def asker(account: Account) -> Asker:
    return Asker(account.name, account.role == EDITOR)


class Logins:
    def __init__(self, store: Store, prefix: str, session_hours: float) -> None:
        self.accounts = Accounts(store.database)
        self._store, self._prefix = store, prefix
        self._sessions = Sessions(session_hours * 3600)
        self._throttle = Throttle()
        # Cookies ignore ports, so two studies on one machine need two names.
        self._cookie = f"kneelab_{hashlib.sha256(bytes(store.path)).hexdigest()[:8]}"

    def account(self, request: Request) -> Account | None:
        return self._sessions.account(self._token(request), self.accounts.current())

    def ask_to_log_in(self, request: Request, page: str) -> Response:
        wanted = f"{page}?{request.query_string.decode('latin-1')}".removesuffix("?")
        return self.lead_to(f"login?next={quote(wanted, safe='')}" if wanted else "login")

    def lead_to(self, page: str) -> Response:
        return redirect(self._prefix + page, 302)

    def log_in(self, request: Request) -> Response:
        if request.method != "POST":
            return _form("login")
        name = request.form.get("username", "")[: 2 * LONGEST_NAME]
        try:
            account = self._verified(request, name, "The name or the password is wrong.")
        except _RefusedError as error:
            return _form("login", name, error)
        logger.info("%r logged in from %s", account.name, request.remote_addr)
        wanted = request.args.get("next", "")
        return self._start_session(request, account, wanted if _DESTINATION.fullmatch(wanted) else "")

    def log_out(self, request: Request, account: Account) -> Response:
        # A typed address logs out too, but a link on another site only leads to the button.
        if request.method != "POST" and request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
            return _form("logout", account.name)
        self._sessions.end(self._token(request))
        response = self.lead_to("login")
        response.delete_cookie(self._cookie, path=self._prefix)
        return response

    def change_password(self, request: Request, account: Account) -> Response:
        if request.method != "POST":
            return _form("password", account.name, one_time=account.one_time)
        try:
            self._verified(request, account.name, "The current password is wrong.")
            changed = self.accounts.change_own_password(account, _new_password_hash(request))
        except (KneelabError, OSError) as error:
            return _form("password", account.name, error, one_time=account.one_time)
        with asked_by(asker(changed)):
            record(self._store, "change password", changed.name)
        return self._start_session(request, changed, "")

    def _verified(self, request: Request, name: str, if_wrong: str) -> Account:
        account, address = self.accounts.current().get(key(name)), request.remote_addr or ""
        # Counted by the hash, so that a new password from the administrator lifts the limit.
        counted_as = account.password_hash if account else key(name)
        if wait_s := self._throttle.attempt(counted_as, address):
            raise _RefusedError(f"Too many failed attempts. Try again in {math.ceil(wait_s / 60)} min.", 429)
        right = passwords.matches(request.form.get("password", ""), account.password_hash if account else None)
        if account is None or not right:
            # A name that has no account is often a password in the wrong box.
            logger.warning("Failed login for %r from %s", account.name if account else "an unknown name", address)
            raise _RefusedError(if_wrong, 401)
        self._throttle.succeeded(counted_as, address)
        if account.expired:
            raise _RefusedError(f"This account expired on {account.expires}.", 403)
        return account

    def _start_session(self, request: Request, account: Account, page: str) -> Response:
        self._sessions.end(self._token(request))
        response = self.lead_to(page)
        response.set_cookie(
            self._cookie,
            self._sessions.start(account),
            path=self._prefix,
            secure=came_over_https(request),
            httponly=True,
            samesite="Lax",
        )
        return response

    def _token(self, request: Request) -> str:
        return request.cookies.get(self._cookie, "")


def _new_password_hash(request: Request) -> str:
    new = request.form.get("new_password", "")
    if new != request.form.get("repeated"):
        raise KneelabError("The two new passwords differ.")
    if new == request.form.get("password"):
        raise KneelabError("The new password is the same as the current one.")
    return passwords.hashed(new)


def _form(form: str, name: str = "", problem: Exception | None = None, *, one_time: bool = False) -> Response:
    page = _template().render(
        form=form, title=_TITLES[form], name=name, problem=problem, one_time=one_time, shortest=passwords.SHORTEST
    )
    status = 200 if problem is None else problem.status if isinstance(problem, _RefusedError) else 400
    return Response(page, status, mimetype="text/html")


@cache
def _template() -> Template:
    template: Template = Template((files(__package__) / "form.html").read_text(encoding="utf-8"), autoescape=True)
    return template

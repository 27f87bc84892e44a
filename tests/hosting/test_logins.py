import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from dashboard.app import create_app
from dashboard.auth import sessions, throttle
from dashboard.commands.users import ensure_admin
from processing.store import Store
from tests.hosting.site import PASSWORD, PREFIX, add_user, log_in
from tests.studies import kneelab

NEW = "a different password"


def is_in(client):
    return client.get(f"{PREFIX}_dash-layout").status_code == 200


def change_password(client, current, new, repeated=None):
    return client.post(
        f"{PREFIX}password", data={"password": current, "new_password": new, "repeated": repeated or new}
    )


def test_a_login_leads_back_to_the_page_that_was_asked_for(app):
    client, wanted = app.server.test_client(), f"{PREFIX}compare?metric=a%26b&by=sex"
    form = client.get(wanted).location
    assert log_in(client, "Vic ", query=form.removeprefix(f"{PREFIX}login")).location == wanted


def test_a_login_never_leads_to_another_site(path):
    client = create_app(Store(path)).server.test_client()
    for wanted in ("//lab.example", "/lab.example", "https://lab.example", "\\lab.example", "\t/lab.example", "a\r\nb"):
        response = client.post("/login", query_string={"next": wanted}, data={"username": "vic", "password": PASSWORD})
        assert response.location == "/"


def test_a_wrong_name_and_a_wrong_password_look_alike(app):
    client = app.server.test_client()
    wrong_password, wrong_name = log_in(client, "vic", "not the password"), log_in(client, "<img>")
    assert wrong_password.status_code == wrong_name.status_code == 401
    assert wrong_password.text.replace('"vic"', '"&lt;img&gt;"') == wrong_name.text
    assert log_in(client, "vic", "x" * 100_000).status_code == 413
    assert not is_in(client)


def test_the_cookie_is_hidden_from_scripts_and_stays_on_https(app):
    plain = log_in(app.server.test_client(), "vic").headers["Set-Cookie"].split("; ")
    assert set(plain[1:]) == {"HttpOnly", "SameSite=Lax", f"Path={PREFIX}"}
    proxied = log_in(app.server.test_client(), "vic", headers={"X-Forwarded-Proto": "https"})
    assert "; Secure" in proxied.headers["Set-Cookie"]


def test_logging_out_ends_a_copied_cookie_too(app):
    client = app.server.test_client(use_cookies=False)
    cookie = {"Cookie": log_in(client, "vic").headers["Set-Cookie"].partition(";")[0]}
    client.get(f"{PREFIX}logout", headers={**cookie, "Sec-Fetch-Site": "cross-site"})
    assert client.get(f"{PREFIX}_dash-layout", headers=cookie).status_code == 200
    client.post(f"{PREFIX}logout", headers=cookie)
    assert client.get(f"{PREFIX}_dash-layout", headers=cookie).status_code == 401


@pytest.mark.parametrize(
    "command", [("remove", "vic"), ("passwd", "vic", "--password-stdin"), ("expire", "vic", "2020-01-01")]
)
def test_the_administrator_ends_sessions_at_once(logged_in, path, command):
    vic, eve = logged_in("vic"), logged_in("eve")
    assert is_in(vic)
    assert kneelab("user", *command, "--db", path, stdin=NEW).status == 0
    assert (is_in(vic), is_in(eve)) == (False, True)
    assert log_in(vic, "vic").status_code in (401, 403)


def test_a_new_account_of_the_same_name_inherits_no_session(logged_in, path):
    vic = logged_in("vic")
    kneelab("user", "remove", "vic", "--db", path)
    add_user(path, "vic", "--expires", date.today() + timedelta(days=1))
    assert not is_in(vic)
    assert is_in(logged_in("vic"))


def test_a_session_expires(logged_in, monkeypatch):
    vic, started = logged_in("vic"), time.time()
    for hours, expected in ((11.9, True), (12.1, False)):
        monkeypatch.setattr(sessions, "time", SimpleNamespace(time=lambda hours=hours: started + hours * 3600))
        assert is_in(vic) == expected


def test_a_viewer_changes_their_password_and_other_sessions_end(logged_in):
    here, elsewhere = logged_in("vic"), logged_in("vic")
    for refused in (("wrong", NEW), (PASSWORD, "short"), (PASSWORD, NEW, "mistyped"), (PASSWORD, PASSWORD)):
        assert change_password(here, *refused).status_code in (400, 401)
    assert change_password(here, PASSWORD, NEW).status_code == 302
    assert (is_in(here), is_in(elsewhere)) == (True, False)
    assert log_in(elsewhere, "vic", NEW).status_code == 302


def test_failed_logins_are_limited_until_the_password_is_reset(app, path):
    client = app.server.test_client()
    assert [log_in(client, "vic", "a guess").status_code for _ in range(6)] == [401] * 5 + [429]
    assert log_in(client, "vic", headers={"X-Forwarded-For": "192.0.2.7"}).status_code == 429
    assert log_in(client, "eve").status_code == 302
    kneelab("user", "passwd", "vic", "--password-stdin", "--db", path, stdin=NEW)
    assert log_in(client, "vic", NEW).status_code == 302


def test_the_limit_holds_across_addresses_and_names_and_then_lapses(monkeypatch):
    limit = throttle.Throttle()
    assert sum(not limit.attempt("vic", f"address {number}") for number in range(100)) == 25
    assert sum(not limit.attempt(f"name {number}", "here") for number in range(100)) == 50
    later = time.monotonic() + 15 * 60 + 1
    monkeypatch.setattr(throttle, "time", SimpleNamespace(monotonic=lambda: later))
    assert not limit.attempt("vic", "here")


def test_checking_an_account_does_not_wait_for_a_writer(app, logged_in, path):
    vic = logged_in("vic")
    with ThreadPoolExecutor() as pool, Store(path).database.writing() as connection:
        connection.execute("INSERT INTO preferences VALUES ('a', 'b'); COMMIT; BEGIN")
        assert pool.submit(is_in, vic).result(timeout=60)
        assert pool.submit(log_in, app.server.test_client(), "eve").result(timeout=60).status_code == 302


def test_a_first_start_prints_a_password_that_works_once(tmp_path, capsys):
    path = tmp_path / "new.duckdb"
    ensure_admin(path)
    password = capsys.readouterr().err.split()[-1]
    ensure_admin(path)
    assert capsys.readouterr().err == ""
    client = create_app(Store(path), PREFIX).server.test_client()
    log_in(client, "admin", password)
    assert client.get(PREFIX).location == f"{PREFIX}password"
    assert not is_in(client)
    change_password(client, password, NEW)
    assert is_in(client)
    assert log_in(client, "admin", password).status_code == 401


def test_accounts_are_listed_and_changes_logged_without_any_password(path):
    assert kneelab("user", "role", "vic", "editor", "--db", path).status == 0
    add_user(path, "Zoë", "--expires", "2099-06-30")
    assert kneelab("user", "list", "--db", path).rows == [
        {"name": "Zoë", "role": "viewer", "expires": "2099-06-30"},
        {"name": "eve", "role": "editor", "expires": ""},
        {"name": "vic", "role": "editor", "expires": ""},
    ]
    actions = [row["action"] for row in kneelab("log", "--db", path).rows]
    assert actions[-4:] == ["add account", "add account", "change role", "add account"]
    assert PASSWORD.encode() not in path.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "password", "message"),
    [
        (("add", "EVE", "--password-stdin"), NEW, "already an account"),
        (("add", "ann", "--password-stdin"), "short", "at least 8"),
        (("add", "<b>", "--password-stdin"), NEW, "cannot be an account's name"),
        (("add", "ann"), NEW, "--password-stdin"),
        (("remove", "ann"), "", "no account"),
        (("expire", "vic", "June"), "", "YYYY-MM-DD"),
    ],
)
def test_a_bad_request_changes_no_account(path, arguments, password, message):
    outcome = kneelab("user", *arguments, "--db", path, stdin=password)
    assert (outcome.status, message in outcome.err) == (2, True)
    assert [row["name"] for row in kneelab("user", "list", "--db", path).rows] == ["eve", "vic"]

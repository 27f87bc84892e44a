"""No route gives anything without a login, and a server without accounts answers only its own machine."""

import re

import pytest

from dashboard.app import create_app
from dashboard.auth.gate import Policy
from processing.store import Store
from tests.hosting.site import PREFIX, add_user, log_in, page_request
from tests.studies import kneelab

METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
CALLBACK = f"{PREFIX}_dash-update-component"


@pytest.fixture
def open_client(open_path):
    return create_app(Store(open_path), PREFIX).server.test_client()


def test_no_route_is_reached_without_a_login(app):
    reached = []
    app.server.add_url_rule(f"{PREFIX}added/<later>", view_func=lambda later: "data")
    app.server.before_request(lambda: reached.append(True))
    routes = [re.sub("<[^>]*>", "x", rule.rule) for rule in app.server.url_map.iter_rules()]
    assert {f"{PREFIX}_dash-layout", CALLBACK, f"{PREFIX}added/x"} < set(routes)
    routes += [PREFIX + path for path in ("_mcp", "_dash-ws-callback", "health/../_dash-layout", "login/", "password")]
    client = app.server.test_client()
    for route in (*routes, *(route.replace(PREFIX, "/") for route in routes)):
        for method in METHODS:
            for headers in ({}, {"Upgrade": "websocket", "Connection": "Upgrade"}):
                response = client.open(route, method=method, headers=headers)
                assert response.status_code == 401 or response.location.startswith(f"{PREFIX}login"), (method, route)
    assert reached == []
    log_in(client, "vic")
    assert client.get(f"{PREFIX}added/x").text == "data"
    assert reached == [True]


def test_health_needs_no_login_and_tells_only_whether_the_store_is_there(app, path):
    client = app.server.test_client()
    assert client.get(f"{PREFIX}health").json == client.get("/health").json == {"status": "ok"}
    path.unlink()
    assert client.get("/health").status_code == 503


def test_the_first_account_closes_a_running_server(open_client, open_path):
    assert open_client.get(f"{PREFIX}_dash-layout").status_code == 200
    add_user(open_path, "ann")
    assert open_client.get(f"{PREFIX}_dash-layout").status_code == 401


def test_removing_the_last_account_opens_nothing(app, path):
    for name in ("eve", "vic"):
        assert kneelab("user", "remove", name, "--db", path).status == 0
    exposed = create_app(Store(path), PREFIX, Policy(exposed=True))
    for running in (app, exposed):
        assert running.server.test_client().get(f"{PREFIX}_dash-layout").status_code == 401


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8050"}, 200),
        ({"Host": "127.0.0.1"}, 200),
        ({"Host": "[::1]:8050"}, 200),
        ({"X-Forwarded-For": "::1"}, 200),
        ({"Host": "lab.example"}, 403),
        ({"Host": "localhost.lab.example"}, 403),
        ({"Host": "127.0.0.1.lab.example:8050"}, 403),
        ({"Origin": "http://lab.example"}, 403),
        ({"X-Forwarded-For": "127.0.0.1, 192.0.2.7"}, 403),
        ({"X-Forwarded-Host": "lab.example"}, 403),
        ({"Forwarded": "for=192.0.2.7"}, 403),
    ],
)
def test_without_accounts_only_this_machine_is_answered(open_client, headers, status):
    assert open_client.get(f"{PREFIX}_dash-layout", headers=headers).status_code == status


def test_cross_site_writes_are_refused_with_or_without_accounts(open_client, logged_in):
    for client in (open_client, logged_in("eve")):
        request = page_request(client.get(f"{PREFIX}_dash-dependencies").json, "compare")
        for headers in ({"Origin": "http://localhost"}, {"Sec-Fetch-Site": "same-origin"}):
            assert client.post(CALLBACK, json=request, headers=headers).status_code == 200
        for origin in ("http://lab.example", "http://localhost:9000", "null"):
            assert client.post(CALLBACK, json=request, headers={"Origin": origin}).status_code == 403
        for site in ("cross-site", "same-site"):
            assert client.post(CALLBACK, json=request, headers={"Sec-Fetch-Site": site}).status_code == 403


def test_data_is_not_cached_framed_or_referred_to(logged_in):
    client = logged_in("vic")
    request = page_request(client.get(f"{PREFIX}_dash-dependencies").json, "compare")
    for response in (client.get(PREFIX), client.get(f"{PREFIX}login"), client.post(CALLBACK, json=request)):
        assert response.headers.getlist("Cache-Control") == ["no-store"]
        assert response.headers["Referrer-Policy"] == "same-origin"
        policy = dict(part.split(" ", 1) for part in response.headers["Content-Security-Policy"].split("; "))
        assert "'unsafe-inline'" not in policy["script-src"]
        assert policy["frame-ancestors"] == "'self'"


def test_the_prefix_may_be_kept_stripped_or_lack_its_slash(open_client):
    assert open_client.get("/_dash-layout").json == open_client.get(f"{PREFIX}_dash-layout").json
    assert open_client.get(PREFIX.rstrip("/")).location == PREFIX

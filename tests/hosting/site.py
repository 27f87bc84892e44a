"""Accounts and requests, for tests of the server without a browser."""

import json

from tests.studies import kneelab

PREFIX = "/knee/"
PASSWORD = "correct horse battery"
FAILED_PAGE = "could not be drawn"


def add_user(store_path, name, *options):
    outcome = kneelab("user", "add", name, "--password-stdin", "--db", store_path, *options, stdin=f"{PASSWORD}\n")
    assert outcome.status == 0, outcome.err


def log_in(client, name, password=PASSWORD, query="", **options):
    return client.post(f"{PREFIX}login{query}", data={"username": name, "password": password}, **options)


def identity(text):
    return json.loads(text) if text.startswith("{") else text


def call(callback, values, changed):
    """What the browser sends for one of `_dash-dependencies`. `values` are by "id.property"."""

    def place(name, prop):
        return {"id": identity(name), "property": prop}

    def filled(dependencies):
        return [
            {**place(each["id"], each["property"]), "value": values.get(f"{each['id']}.{each['property']}")}
            for each in dependencies
        ]

    output = callback["output"]
    outputs = [] if callback["no_output"] else [place(*each.rsplit(".", 1)) for each in output.strip(".").split("...")]
    return {
        "output": output,
        "outputs": outputs if output.startswith("..") or not outputs else outputs[0],
        "inputs": filled(callback["inputs"]),
        "state": filled(callback["state"]),
        "changedPropIds": [changed],
    }


def page_request(callbacks, url):
    draw = next(callback for callback in callbacks if "view.children" in callback["output"])
    return call(draw, {"request.data": {"url": url, "count": 1}}, "request.data")

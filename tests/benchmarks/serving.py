"""A real `kneelab serve` on loopback, and changes of a filter sent to it as a browser would send them."""

import json
import re
import subprocess
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import psutil

from tests.benchmarks.measuring import KNEELAB, timed, users_environment

FILTER = "min.age"


class Answer(NamedTuple):
    seconds: float
    size_bytes: int


class Server:
    def __init__(self, process, url, start_s):
        self.process, self.url, self.start_s = process, url, start_s
        self._connection = HTTPConnection(urlsplit(url).netloc)
        callbacks = json.loads(self._send("GET", "/_dash-dependencies"))
        self._output = next(each["output"] for each in callbacks if "view.children" in each["output"])
        self._shown = {"layouts": [], "values": {}}

    def draw(self, url, min_age):
        """From sending the request to its last byte. Like a browser, it says which controls it already shows."""
        self._shown["values"][FILTER] = [min_age]
        request = {"url": f"/{url}&{FILTER}={min_age}", "count": 1, "shown": self._shown}
        outputs = [output.split(".") for output in self._output.strip(".").split("...")]
        body = {
            "output": self._output,
            "outputs": [{"id": name, "property": part} for name, part in outputs],
            "inputs": [{"id": "request", "property": "data", "value": request}],
            "changedPropIds": ["request.data"],
        }
        seconds, reply = timed(lambda: self._send("POST", "/_dash-update-component", json.dumps(body)))
        parts = json.loads(reply)["response"]
        if "bindings" not in parts or parts["view"]["children"][1]["props"]["className"] == "empty":
            raise RuntimeError(f"{url} gave no answer: {parts['view']}")
        bindings = parts["bindings"]["data"]
        values = {name: control["value"] for name, control in bindings["controls"].items()}
        self._shown = {"layouts": bindings["layouts"], "values": values}
        return Answer(seconds, len(reply))

    def peak_bytes(self):
        """The most resident memory since it started, where the system keeps that; otherwise what it has now."""
        status = Path(f"/proc/{self.process.pid}/status")
        if status.exists():
            return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1])
        return self.process.memory_info().rss

    def _send(self, method, path, body=None):
        self._connection.request(method, path, body, {"Content-Type": "application/json"})
        response = self._connection.getresponse()
        reply = response.read()
        if response.status != 200:
            raise RuntimeError(f"{path} answered {response.status}: {reply[:500]}")
        return reply


@contextmanager
def served(store):
    started = time.perf_counter()
    command = [*KNEELAB, "serve", "--db", str(store), "--port", "0"]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True, env=users_environment()) as process:
        try:
            greeting = process.stderr.readline()
            if not (url := re.search(r"http://\S+", greeting)):
                raise RuntimeError(f"The server did not start: {greeting}{process.stderr.read()}")
            yield Server(process, url[0], time.perf_counter() - started)
        finally:
            process.terminate()

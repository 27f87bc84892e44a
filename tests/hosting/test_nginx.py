"""Behind a real nginx, with the location block from docs/hosting.md."""

import re
import shutil
import socket
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import requests

from tests.browser.viewer import serving
from tests.hosting.site import FAILED_PAGE, PASSWORD, page_request

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
pytestmark = pytest.mark.skipif(not NGINX, reason="nginx is not installed")

CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{ listen 127.0.0.1:{port}; {location} }}
}}
"""


@pytest.fixture
def proxy(tmp_path):
    """Puts nginx in front of a site, and gives its URL."""
    running = []

    def start(site):
        manual = (Path(__file__).parents[2] / "docs" / "hosting.md").read_text(encoding="utf-8")
        location = re.search("```nginx\n(.*?)```", manual, re.DOTALL)[1].replace(
            "127.0.0.1:8050", urlsplit(site).netloc
        )
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        (tmp_path / "nginx.conf").write_text(CONFIGURATION.format(port=port, location=location))
        running.append(subprocess.Popen([NGINX, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]))
        for _ in range(300):
            with suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)):
                return f"http://127.0.0.1:{port}/knee/"
            time.sleep(0.1)
        pytest.fail("nginx did not start")

    yield start
    for process in running:
        process.terminate()
        process.wait()


def test_a_viewer_logs_in_and_sees_a_page_under_the_prefix(proxy, path):
    with serving(path) as site, requests.Session() as client:
        url = proxy(site)
        client.trust_env = False
        client.headers["Origin"] = url.removesuffix("/knee/")
        assert client.get(f"{url}health").json() == {"status": "ok"}
        form = client.get(f"{url}compare?metric=quad_nm_kg")
        assert form.url.startswith(f"{url}login")
        index = client.post(form.url, {"username": "vic", "password": PASSWORD})
        assert index.url == f"{url}compare?metric=quad_nm_kg"
        files = re.findall('(?:src|href)="([^"]+)"', index.text)
        assert len(files) > 10
        for file in files:
            assert file.startswith("/knee/")
            assert client.head(url + file.removeprefix("/knee/")).status_code == 200
        request = page_request(client.get(f"{url}_dash-dependencies").json(), index.url)
        page = client.post(f"{url}_dash-update-component", json=request).text
        assert "ACLR" in page
        assert FAILED_PAGE not in page


def test_a_proxy_does_not_publish_a_store_that_has_no_accounts(proxy, open_path):
    with serving(open_path) as site, requests.Session() as client:
        url = f"{proxy(site)}_dash-layout"
        client.trust_env = False
        assert client.get(url).status_code == 200
        assert client.get(url, headers={"Host": "lab.example"}).status_code == 403
        assert client.get(url, headers={"Host": "localhost", "X-Forwarded-For": "192.0.2.7"}).status_code == 403

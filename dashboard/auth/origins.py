"""Where a request comes from, by the headers that a page on another site cannot forge."""

import ipaddress
from urllib.parse import urlsplit

from werkzeug import Request

SAFE_METHODS = ("GET", "HEAD")
_PROXIED_FOR = ("X-Forwarded-For", "X-Real-IP", "X-Forwarded-Host")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def is_local(request: Request) -> bool:
    """A foreign Host is a site whose name was pointed at this machine, or a proxy that opens it to others."""
    places = [request.headers.get("Host", "")]
    places += [place for name in _PROXIED_FOR if name in request.headers for place in request.headers[name].split(",")]
    if "Forwarded" in request.headers:
        return False
    if "Origin" in request.headers:
        places.append(request.headers["Origin"].partition("://")[2])
    return all(is_loopback(place.strip()) or is_loopback(_host_name(place.strip())) for place in places)


def is_cross_site_write(request: Request) -> bool:
    """Browsers send Sec-Fetch-Site over HTTPS and to this machine, and Origin always. Scripts send neither."""
    if request.method in SAFE_METHODS and "Upgrade" not in request.headers:
        return False
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    if origin := request.headers.get("Origin"):
        own = [request.headers[name].lower() for name in ("Host", "X-Forwarded-Host") if name in request.headers]
        return origin.lower().partition("://")[2] not in own
    return False


def came_over_https(request: Request) -> bool:
    """Anyone may claim it, since all it does is to keep their own cookie off plain HTTP."""
    claims = (request.scheme, request.headers.get("X-Forwarded-Proto", ""), request.headers.get("Origin", ""))
    return any(claim.startswith("https") for claim in claims)


def _host_name(place: str) -> str:
    try:
        return "" if "@" in place else urlsplit(f"//{place}").hostname or ""
    except ValueError:
        return ""

"""The headers that every response carries, unless its route has set them itself."""

from collections.abc import Sequence

# Scripts and styles hold no data, and their addresses change with their content.
_CACHEABLE = ("_dash-component-suites/", "assets/", "_favicon.ico")


def protective_headers(page: str, succeeded: bool, script_hashes: Sequence[str]) -> dict[str, str]:
    policy = (
        "default-src 'self' data: blob:",
        # Plotly compiles its WebGL plots at run time. Inline scripts and handlers stay forbidden.
        f"script-src 'self' 'unsafe-eval' {' '.join(script_hashes)}",
        "style-src 'self' 'unsafe-inline'",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'self'",
    )
    return {
        "Content-Security-Policy": "; ".join(policy),
        "X-Content-Type-Options": "nosniff",
        "X-Frame-Options": "SAMEORIGIN",
        # Addresses name participants.
        "Referrer-Policy": "same-origin",
        "Cross-Origin-Resource-Policy": "same-origin",
        "Cache-Control": "private" if succeeded and page.startswith(_CACHEABLE) else "no-store",
    }

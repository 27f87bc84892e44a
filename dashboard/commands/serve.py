"""`kneelab serve`."""

from typing import Annotated

import typer

from dashboard.commands.common import DEFAULT_STORE, StoreOption


def serve(
    db: StoreOption = DEFAULT_STORE,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 takes a free one.")] = 8050,
    prefix: Annotated[str, typer.Option(help="The path to live under behind a proxy, such as /knee/.")] = "/",
) -> None:
    """Serve the dashboard."""
    from dashboard import server

    server.serve(db, host, port, prefix)

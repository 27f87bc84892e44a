"""`kneelab serve`."""

from typing import Annotated

import typer

from dashboard.commands.common import DEFAULT_STORE, StoreOption, say


def serve(
    db: StoreOption = DEFAULT_STORE,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but 127.0.0.1 needs accounts.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 takes a free one.")] = 8050,
    prefix: Annotated[
        str, typer.Option(envvar="KNEELAB_PREFIX", help="The path to live under behind a proxy, such as /knee/.")
    ] = "/",
    trusted_proxy: Annotated[
        str | None,
        typer.Option(
            envvar="KNEELAB_TRUSTED_PROXY", metavar="ADDRESS", help="The proxy whose X-Forwarded-For is believed."
        ),
    ] = None,
    session_hours: Annotated[
        float, typer.Option(envvar="KNEELAB_SESSION_HOURS", min=0.01, help="How long a login lasts.")
    ] = 12.0,
    create_admin: Annotated[
        bool,
        typer.Option("--create-admin", help="If there are no accounts, make one and print its one-time password."),
    ] = False,
) -> None:
    """Serve the dashboard."""
    from dashboard import server
    from dashboard.commands.users import ensure_admin
    from processing.store import Store

    if create_admin:
        ensure_admin(db)
    if not db.exists():
        Store(db, create=True)
        say(f"There was no store at {db}, so an empty one was made. Its Data page takes a study.")
    server.serve(db, host, port, prefix, trusted_proxy=trusted_proxy, session_hours=session_hours)

"""`inkdex serve`."""

import gc
import socket
from typing import Annotated

from typer import Option

from inkdex.cli import options
from inkdex.errors import InkdexError, UsageError
from inkdex.terminal import say


def serve(
    host: Annotated[
        str, Option(envvar="INKDEX_HOST", help="Any address but loopback needs INKDEX_TOKEN.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, envvar="INKDEX_PORT", help="0 takes a free one.")] = 8765,
    public_search: Annotated[
        bool, Option("--public-search", envvar="INKDEX_PUBLIC_SEARCH", help="Let anyone search without the token.")
    ] = False,
    allow_private: Annotated[
        bool,
        Option(
            "--allow-private", envvar="INKDEX_ALLOW_PRIVATE", help="Let crawls started here reach private addresses."
        ),
    ] = False,
    workers: options.Workers = None,
) -> None:
    """Serve the web UI and the HTTP API. With no settings, this runs the workers too."""
    import uvicorn

    from inkdex.index import Index
    from inkdex.web.app import create_app
    from inkdex.web.guard import Access, is_loopback
    from workers.supervision import logs

    host = host.strip("[]")
    with Index() as index:
        token = index.settings.token
        if not token and (public_search or not is_loopback(host)):
            asked = "--public-search" if public_search else f"listening on {host}"
            raise UsageError(f"{asked} needs INKDEX_TOKEN: set it to a long random string")
        try:
            listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except OSError as error:
            raise InkdexError(
                f"cannot listen on {host}:{port}: {error.strerror}; choose another --port or --host"
            ) from error
        logs.configure(index.settings.log_format)
        app = create_app(index, Access(token, public_search, allow_private), workers)
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=5))
        gc.freeze()  # a full collection through all that is loaded would stall a search
        name = f"[{host}]" if ":" in host else host
        say(f"inkdex is at http://{name}:{listener.getsockname()[1]}/ (Ctrl-C stops it)")
        server.run([listener])

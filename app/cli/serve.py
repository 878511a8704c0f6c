"""etas serve: the dashboard."""

import errno
import ipaddress
import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from etascore.errors import InputError

DEFAULT_PORT = 5006


def command(
    files: Annotated[
        list[Path] | None, typer.Argument(help="Catalogs or .etas fits to open.", metavar="[FILE]...")
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help=f"Default: {DEFAULT_PORT}, or the next free port.")
    ] = None,
    address: Annotated[str, typer.Option(help="The address to listen on.")] = "localhost",
    home: Annotated[
        Path | None, typer.Option(envvar="ETAS_HOME", help="The folder that keeps your work.")
    ] = None,
    examples: Annotated[Path | None, typer.Option(help="A folder of more catalogs to offer.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
) -> None:
    """Open the dashboard."""
    if not _is_loopback(address):
        raise InputError(f"A login is needed to listen on {address}, since other machines could connect.")
    if examples is not None and not examples.is_dir():
        raise InputError(f"There is no folder {examples}: give --examples a folder of catalogs.")
    port = _free_port(address, port)
    url = f"http://{f'[{address}]' if ':' in address else address}:{port}/"

    import webbrowser

    import platformdirs

    from etascore.warm_up import warm_up

    from ..importing import import_file, landing_page
    from ..jobs import JobQueue
    from ..messages import start_logging
    from ..site import Site

    def announce() -> None:
        print(f"ETAS Explorer is at {url} (Ctrl-C stops it).\nYour work is kept in {site.home}", flush=True)
        if not no_browser:
            webbrowser.open(url)

    start_logging()
    folder = home or platformdirs.user_data_path("etas-explorer", appauthor=False)
    site = Site(folder.expanduser().resolve(), JobQueue(warm_up=warm_up), examples=examples)
    try:
        workspace = site.workspace(None)
        opened = [import_file(workspace, file) for file in files or ()]
        if opened:
            site.landing = landing_page(opened[0])

        from ..server import serve

        serve(site, address, port, announce)
    finally:
        site.jobs.close()


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def _free_port(address: str, asked: int | None) -> int:
    """The port that was asked for (0 for any), or else the first free one from the default up."""
    host = "127.0.0.1" if address == "localhost" else address
    for port in range(DEFAULT_PORT, DEFAULT_PORT + 20) if asked is None else [asked]:
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            with socket.create_server((host, port), family=family) as probe:
                return probe.getsockname()[1]
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise InputError(
                    f"Could not listen on {address}, port {port} ({error.strerror}): choose another --port."
                ) from error
            if asked is None:
                print(f"Port {port} is in use, so the next one is tried.", file=sys.stderr)
    raise InputError(f"Port {port} is in use: stop the program that holds it, or choose another with --port.")

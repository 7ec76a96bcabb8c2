"""`pspower serve`, which starts the calculator's web page on this computer."""

import click


@click.command()
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8750,
    show_default=True,
    help="0 picks a free one.",
)
def serve(port: int) -> None:
    """Plan a study on a web page. The page works offline, and saves nothing.

    \b
    Example:
      pspower serve --port 8750
    """
    from pspower.web import server

    server.serve(port)

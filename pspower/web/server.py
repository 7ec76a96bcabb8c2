"""Serve the calculator on the loopback address."""

import sys
from typing import Any

from pspower.design.keys.ranges import NumberRange
from pspower.errors import PSpowerError
from pspower.inputs.validation import validate_number

_CONNECTIONS = 32  # each has a thread, so that no update queues behind a download
# An update lets go of the interpreter at many small NumPy calls, and after each would wait this
# long for a download to hand it back. Python's own interval is 5 ms.
_SWITCH_SECONDS = 0.0002
_IN_MEMORY = 64 * 2**20  # above this waitress would spool a body to disk


def serve(port: int = 8750) -> None:
    """Serve the calculator at http://127.0.0.1:port/ until interrupted. Port 0 picks a free one."""
    server = create_server(
        int(validate_number("port", port, NumberRange(0, 65535, "[]", whole=True)))
    )
    print(
        f"The calculator is at http://127.0.0.1:{server.effective_port}/ (Ctrl+C stops it)",
        flush=True,
    )
    usual = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        server.run()
    finally:
        sys.setswitchinterval(usual)


def create_server(port: int) -> Any:
    try:
        import waitress.server

        from pspower.web.app import MAX_BODY, create_app
    except ModuleNotFoundError as error:
        raise PSpowerError(
            f'The calculator needs {error.name}. In pspower\'s folder, run: pip install ".[web]"'
        ) from None
    import logging

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is no news
    try:
        return waitress.server.create_server(
            create_app(),
            host="127.0.0.1",
            port=port,
            threads=_CONNECTIONS,
            channel_request_lookahead=1,  # to see that the page no longer wants a check
            max_request_body_size=2 * MAX_BODY,
            inbuf_overflow=_IN_MEMORY,
            outbuf_overflow=_IN_MEMORY,
        )
    except OSError as error:
        raise PSpowerError(
            f"Cannot use port {port}: {error.strerror}. Choose another with --port."
        ) from None

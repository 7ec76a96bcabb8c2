"""R in a child process, so that a crash or a hang there costs one call and not the caller."""

import atexit
import contextlib
import json
import os
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import IO, Any, Self

from pspower.r_compat import diagnosis
from pspower.r_compat.diagnosis import Diagnosis, RError, RUnavailableError
from pspower.r_compat.installation import find_r

DEFAULT_TIMEOUT = 120.0
_START_TIMEOUT = 60.0


class RRefusal(RError):
    """R raised an error of its own, and is still running."""


class RSession:
    """Starts R on first use, and again after it has died."""

    def __init__(
        self, package: str = diagnosis.PACKAGE, oldest: str = diagnosis.OLDEST_VERSION
    ) -> None:
        self._package, self._oldest = package, oldest
        self._process: subprocess.Popen[str] | None = None
        self._found = Diagnosis(None, None)
        self._resources = contextlib.ExitStack()
        self._lock = threading.RLock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def diagnose(self) -> Diagnosis:
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self.close()
                self._found = self._start()
            if not self._found:
                self.close()  # so that the next call sees a remedy applied in the meantime
            return self._found

    def require(self) -> Diagnosis:
        if not (found := self.diagnose()):
            raise RUnavailableError(found.problem)
        return found

    def call(
        self,
        name: str,
        arguments: Mapping[str, Any],
        *,
        package: str | None = None,
        seed: int | None = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> Any:
        """Call an exported R function with numbers, text, lists of them, and Python functions."""
        functions = {key: value for key, value in arguments.items() if callable(value)}
        sent = {**arguments, **{key: {"$function": key} for key in functions}}
        request = {
            "package": package or self._package,
            "name": name,
            "arguments": sent,
            "seed": seed,
        }
        with self._lock:
            self.require()
            try:
                reply = self._converse(request, functions, time.monotonic() + timeout)
            except BaseException:  # R may be in the middle of a call; it cannot be reused
                self.close()
                raise
        if "error" in reply:
            raise RRefusal(f"R refused the call: {reply['error'][0].strip()}")
        return reply["value"]

    def close(self) -> None:
        with self._lock:
            if self._process is not None:
                self._process.kill()
                self._process = None
            with contextlib.suppress(OSError):
                self._resources.close()

    def _converse(
        self, request: object, functions: Mapping[str, Callable[[Any], Any]], deadline: float
    ) -> Any:
        self._send(request)
        while "callback" in (reply := self._receive(deadline)):
            self._send(functions[reply["callback"]](reply["at"]))
        return reply

    def _start(self) -> Diagnosis:
        r = find_r()
        if not (found := diagnosis.before_starting(r)):
            return found
        home = {"R_HOME": r.home} if r and r.home else {}  # so that rpy2 starts the same R
        enter = self._resources.enter_context
        scratch = enter(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        self._log = enter(Path(scratch, "log").open("a+b"))  # noqa: SIM115 (closed by the stack)
        self._process = enter(
            subprocess.Popen(
                # -P keeps this folder, whose modules could shadow others, off the search path.
                [sys.executable, "-P", Path(__file__).with_name("worker.py"), self._package],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                encoding="utf-8",
                env=os.environ | home | {"TMPDIR": scratch},  # a killed R cannot tidy up
            )
        )
        self._replies: queue.Queue[str] = queue.Queue()
        threading.Thread(
            target=_relay, args=(self._process.stdout, self._replies), daemon=True
        ).start()
        try:
            hello = self._receive(time.monotonic() + _START_TIMEOUT)
        except RError as error:
            hello = {"failure": str(error)}
        if "failure" in hello:
            return replace(found, problem=diagnosis.rpy2_misfit(found, hello["failure"]))
        problem = diagnosis.package_problem(self._package, hello["package"], self._oldest)
        return Diagnosis(hello["r"], found.rpy2_version, hello["package"] or None, problem)

    def _send(self, message: object) -> None:
        if self._process and self._process.stdin:
            with contextlib.suppress(OSError):  # if R has died, reading its reply says so
                print(json.dumps(message), file=self._process.stdin, flush=True)

    def _receive(self, deadline: float) -> Any:
        try:
            if (remaining := deadline - time.monotonic()) <= 0:
                raise queue.Empty
            line = self._replies.get(timeout=remaining)
        except queue.Empty:
            raise RError(
                "R did not answer in time, and was stopped. Try a longer timeout."
            ) from None
        if not line.endswith("\n"):
            self._log.seek(0)
            last_words = " ".join(self._log.read().decode(errors="replace").split())[-300:]
            raise RError(f"R crashed or quit; the next call starts it again. {last_words}".strip())
        return json.loads(line)


def _relay(stream: IO[str], lines: "queue.Queue[str]") -> None:
    with contextlib.suppress(ValueError, OSError):  # the stream is closed with the session
        for line in stream:
            lines.put(line)
    lines.put("")


@cache
def shared_session() -> RSession:
    """One R for all calls, since it takes a second to start."""
    session = RSession()
    atexit.register(session.close)
    return session

"""Run R in a child process, so that a crash or a hang there costs one call and not the caller.

The child is `worker.py`, whose docstring describes the messages that the two exchange.
"""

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
from typing import IO, Any, Self, TypeAlias

from pspower.r_compat import diagnosis
from pspower.r_compat.diagnosis import Diagnosis
from pspower.r_compat.errors import RError, RRefusal, RUnavailableError
from pspower.r_compat.installation import Installation, find_r

DEFAULT_TIMEOUT = 120.0  # seconds, for one call
REFUSAL_PREFIX = "R refused the call: "
_START_TIMEOUT = 60.0
_LOG_CHARACTERS_SHOWN = 300
_TIMED_OUT = "R did not answer in time, and was stopped. Try a longer timeout."

# A Python function that R calls with a vector of numbers, and that returns a value for each.
Callback: TypeAlias = Callable[[list[float]], list[float]]
_Message: TypeAlias = dict[str, Any]


class RSession:
    """One R, which is started on first use and again after it has died.

    Threads may share a session; their calls take turns. Use it in a `with` block, or call `close`.

    Parameters
    ----------
    package
        The R package that must be installed, and whose functions `call` runs by default.
    oldest_version
        The oldest version of that package that will do.
    """

    def __init__(self, package: str = "PSpower", oldest_version: str = "2.0.0") -> None:
        self._package = package
        self._oldest_version = oldest_version
        self._process: subprocess.Popen[str] | None = None
        self._diagnosis = Diagnosis(None, None)
        self._resources = contextlib.ExitStack()  # the process, its log and its temporary folder
        self._lock = threading.RLock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def diagnose(self) -> Diagnosis:
        """Start R unless it is running, and return the versions found and any problem."""
        with self._lock:
            is_running = self._process is not None and self._process.poll() is None
            if not is_running:
                self.close()
                self._diagnosis = self._start()
            if not self._diagnosis:
                self.close()  # so that the next call sees a remedy applied in the meantime
            return self._diagnosis

    def require(self) -> Diagnosis:
        """Start R unless it is running, and return the versions; or raise `RUnavailableError`."""
        status = self.diagnose()
        if not status:
            raise RUnavailableError(status.problem)
        return status

    def call(
        self,
        name: str,
        arguments: Mapping[str, object],
        *,
        package: str | None = None,
        seed: int | None = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> Any:
        """Call an exported R function, and return its value as dictionaries and lists.

        R has no scalars, so one number comes back as a list of one. NA comes back as None.

        Parameters
        ----------
        name
            The function's name.
        arguments
            Its arguments by name: numbers, text, lists of either, or a `Callback`.
        package
            The package that exports it. None means the session's package.
        seed
            What to pass to R's `set.seed` first. None leaves R's generator as it is.
        timeout
            Seconds to wait for the answer, callbacks included.

        Raises
        ------
        RRefusal
            If the R function raised an error.
        RError
            If R is not set up, crashed, or did not answer in time.
        """
        callbacks = {key: value for key, value in arguments.items() if callable(value)}
        placeholders = {key: {"$function": key} for key in callbacks}
        request = {
            "package": package or self._package,
            "name": name,
            "arguments": {**arguments, **placeholders},
            "seed": seed,
        }
        with self._lock:
            self.require()
            try:
                reply = self._exchange(request, callbacks, deadline=time.monotonic() + timeout)
            except BaseException:  # R may be in the middle of a call, so it cannot be reused
                self.close()
                raise
        if "error" in reply:
            raise RRefusal(REFUSAL_PREFIX + reply["error"][0].strip())
        return reply["value"]

    def close(self) -> None:
        """Stop R and delete its temporary files. A later call starts it again."""
        with self._lock:
            if self._process is not None:
                self._process.kill()
                self._process = None
            with contextlib.suppress(OSError):
                self._resources.close()

    def _start(self) -> Diagnosis:
        """Start the worker if R and rpy2 are there, and return what was found."""
        installation = find_r()
        status = diagnosis.diagnose_before_starting(installation)
        if installation is None or not status:
            return status

        self._launch_worker(installation)
        try:
            greeting = self._receive(deadline=time.monotonic() + _START_TIMEOUT)
        except RError as error:
            greeting = {"failure": str(error)}
        if "failure" in greeting:
            mismatch = diagnosis.describe_rpy2_mismatch(
                status.rpy2_version, installation.version, greeting["failure"]
            )
            return replace(status, problem=mismatch)

        package_version = greeting["package_version"]
        problem = diagnosis.describe_package_problem(
            self._package, package_version, self._oldest_version
        )
        return Diagnosis(greeting["r_version"], status.rpy2_version, package_version, problem)

    def _launch_worker(self, installation: Installation) -> None:
        """Start the child process, and a thread that queues the lines that it writes."""
        scratch = self._resources.enter_context(
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        )
        log = Path(scratch, "log").open("a+b")  # noqa: SIM115 (closed with the other resources)
        self._log = self._resources.enter_context(log)

        environment = os.environ | {"TMPDIR": scratch}  # a killed R cannot tidy up after itself
        if installation.home:
            environment["R_HOME"] = installation.home  # so that rpy2 starts the same R
        process = subprocess.Popen(
            # -P keeps this folder, whose modules could shadow others, off the search path.
            [sys.executable, "-P", Path(__file__).with_name("worker.py"), self._package],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            encoding="utf-8",
            env=environment,
        )
        self._process = self._resources.enter_context(process)

        # A queue can be read with a timeout on every system, and a pipe cannot.
        self._replies: queue.Queue[str] = queue.Queue()
        reader = threading.Thread(
            target=_queue_lines, args=(process.stdout, self._replies), daemon=True
        )
        reader.start()

    def _exchange(
        self, request: _Message, callbacks: Mapping[str, Callback], deadline: float
    ) -> _Message:
        """Send a request, answer R's callbacks, and return its final reply."""
        self._send(request)
        reply = self._receive(deadline)
        while "callback" in reply:
            callback = callbacks[reply["callback"]]
            self._send(callback(reply["at"]))
            reply = self._receive(deadline)
        return reply

    def _send(self, message: _Message | list[float]) -> None:
        if self._process and self._process.stdin:
            with contextlib.suppress(OSError):  # if R has died, reading its reply says so
                print(json.dumps(message), file=self._process.stdin, flush=True)

    def _receive(self, deadline: float) -> _Message:
        """Return the worker's next message, or raise `RError` if it died or `deadline` passed.

        `deadline` is a time on the clock of `time.monotonic`.
        """
        seconds_left = deadline - time.monotonic()
        if seconds_left <= 0:
            raise RError(_TIMED_OUT)
        try:
            line = self._replies.get(timeout=seconds_left)
        except queue.Empty:
            raise RError(_TIMED_OUT) from None
        if not line.endswith("\n"):  # the worker's output has ended, perhaps within a message
            message = f"R crashed or quit; the next call starts it again. {self._end_of_log()}"
            raise RError(message.strip())
        return json.loads(line)

    def _end_of_log(self) -> str:
        """Return the last of what R printed, on one line."""
        self._log.seek(0)
        words = self._log.read().decode(errors="replace").split()
        return " ".join(words)[-_LOG_CHARACTERS_SHOWN:]


def _queue_lines(stream: IO[str], lines: "queue.Queue[str]") -> None:
    """Put each line of a stream on a queue, and an empty string when the stream ends."""
    with contextlib.suppress(ValueError, OSError):  # the stream is closed with the session
        for line in stream:
            lines.put(line)
    lines.put("")


@cache
def shared_session() -> RSession:
    """Return the one session that all ordinary calls use, since R takes a second to start."""
    session = RSession()
    atexit.register(session.close)
    return session


def doctor() -> Diagnosis:
    """Start R as the bridge would, and return the versions found and what is missing.

    Missing software raises no error: the result is then false, and its `problem` gives the remedy.
    """
    with RSession() as session:
        return session.diagnose()

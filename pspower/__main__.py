"""Start the command, so that Ctrl-C at any moment ends it with one line."""

import signal
import sys

_INTERRUPTED = 130  # as a shell reports it; 1 would say that a check found a difference


def run() -> None:
    interruptions = []

    def interrupt(number: int, frame: object) -> None:
        interruptions.append(number)
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # else it is to be ignored
        signal.signal(signal.SIGINT, interrupt)
    try:
        from pspower.cli import main

        main(prog_name="pspower")
    except BaseException as error:
        # A library that is interrupted as it loads may raise anything in place of the interrupt.
        has_exited = isinstance(error, SystemExit)
        if not interruptions or (isinstance(error, SystemExit) and not error.code):
            raise
        if not has_exited:
            print("Aborted!", file=sys.stderr)
        raise SystemExit(_INTERRUPTED) from None


if __name__ == "__main__":
    run()

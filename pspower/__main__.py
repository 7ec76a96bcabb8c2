"""The entry point of the `pspower` command and of ``python -m pspower``.

It exists so that Ctrl-C at any moment, even while click or NumPy is being imported, ends the
command with the one line "Aborted!" and not with a traceback.
"""

import signal
import sys

# The code by which a shell reports Ctrl-C. Click's 1 would say that a difference was found.
_EXIT_CODE_INTERRUPTED = 130


def run() -> None:
    """Run the command with the arguments in `sys.argv`, and exit."""
    was_interrupted = False

    def on_interrupt(signal_number: int, frame: object) -> None:
        nonlocal was_interrupted
        was_interrupted = True
        raise KeyboardInterrupt

    # A process that was started with Ctrl-C ignored, as in the background, goes on ignoring it.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, on_interrupt)
    try:
        from pspower.cli import main

        main(prog_name="pspower")
    except SystemExit as exit_request:
        # Click has printed what there is to say. A command that still succeeded keeps its 0.
        if was_interrupted and exit_request.code:
            raise SystemExit(_EXIT_CODE_INTERRUPTED) from None
        raise
    except BaseException:
        # A library that is interrupted as it loads may raise anything in place of the interrupt.
        if not was_interrupted:
            raise
        print("Aborted!", file=sys.stderr)
        raise SystemExit(_EXIT_CODE_INTERRUPTED) from None


if __name__ == "__main__":
    run()

"""The rules on a table's `sources`, which say where each of its assumptions comes from."""

from collections.abc import Collection, Iterator

from pspower.messages import phrases
from pspower.messages.message import Message, error
from pspower.study.fields import Sourced


def source_problems(
    table: Sourced, assumptions: Collection[str], keys_with_values: Collection[str]
) -> Iterator[Message]:
    """Yield an error, under "sources.<key>", for each source that is the source of nothing.

    `assumptions` are the table's keys that may have a source. `keys_with_values` are those that
    are stated or will be derived. A key with a default may have a source too.
    """
    for key in table.sources or ():
        if key not in assumptions:
            text = "This table has no assumption called {name}.{suggestion}"
            suggestion = phrases.suggestion(key, assumptions)
            yield error("unknown-source", f"sources.{key}", text, name=key, suggestion=suggestion)
        elif key not in keys_with_values and getattr(table, key) is None:
            text = f"`{key}` has a source but no value. Give it, or drop the source."
            yield error("source-without-value", f"sources.{key}", text)

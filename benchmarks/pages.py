"""Put a generated table in its place in a page of the docs."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

_DOCS = Path(__file__).parent.parent / "docs"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a Markdown table."""
    rule = ["---"] * len(header)
    lines = ["| " + " | ".join(map(str, cells)) + " |" for cells in (header, rule, *rows)]
    return "\n".join(lines)


def publish(page: str, name: str, text: str) -> None:
    """Print `text`, and write it between `<!-- name -->` and `<!-- end -->` in a page of docs/.

    What stood between the two is replaced. A page without them raises `LookupError`.
    """
    print(f"{text}\n", flush=True)
    path = _DOCS / page
    old_page = path.read_text(encoding="utf-8")
    place = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", old_page, re.DOTALL)
    if place is None:
        raise LookupError(f"{page} has no place for {name}")
    before, after = old_page[: place.start(1)], old_page[place.end(1) :]
    path.write_text(f"{before}{text}\n{after}", encoding="utf-8")

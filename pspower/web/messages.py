"""The library's messages, which name a study file's keys, in the words of the page's labels."""

import re
from collections.abc import Iterable

from markupsafe import Markup, escape

from pspower.design.catalog import PARAMETERS
from pspower.errors import PSpowerError
from pspower.formatting import listing
from pspower.study.loading import StudyError
from pspower.web import words
from pspower.web.carried import other_outcomes
from pspower.web.entries import Entries
from pspower.web.fields import FIELDS, Field, Kind

# What makes sense only to somebody who has a study file or a command line.
_PHRASES = {
    ", or a [pilot] table": "",
    ", here or in [design]": "",
    " and a pilot's calibration": "",
    ", and a pilot's variance has its own": "",
    "[[databases]]": "the list of databases",
    " (min(a, b) < 1)": "",
    " (a shape is at most 1)": "",
    " (phi = 1)": "",
    "If this is beta, the type II error rate, give 1 - beta as the power": (
        "If this is the chance of missing it, give the rest of 100% as the power"
    ),
    "`pspower simulate --solve`": "on the command line, “pspower simulate --solve”",
    " and finite": "",
}
_ALIASES = {row.argument: key for key, row in PARAMETERS.items() if row.argument}
_KEYS = {field.key for field in FIELDS if field.kind is not Kind.SWITCH} | {"type"}
_KEYS |= {*PARAMETERS, *(key for key in words.LABELS if "." not in key)}
# A key that is also an English word is taken for a key only where a message treats it as one.
_SYMBOLS = {key for key in _KEYS if not key.isalpha()} | {"r", "phi", "sd"}
_TABLE = r"(?:design|sensitivity|study|document)\."
_TOKEN = re.compile(
    rf"""(?P<phrase>{"|".join(map(re.escape, _PHRASES))})
    |(?P<quoted>(?<=\s)'(?:[^'\\]|\\.)*(?:'|\.\.\.)|(?<=got\ )"[^"]*"|Did\ you\ mean\ .*\?)
    |(?P<place>(?:outcomes|databases)\[\d+\])
    |(?<![\w-])(?P<table>{_TABLE})?(?P<key>{"|".join(sorted(_KEYS, key=len, reverse=True))})
        (?![\w-])(?:\ =\ (?P<value>"[^"]*"|[-\w.]*\w))?
    |"(?P<word>[\w-]+)"
    """,
    re.VERBOSE,
)
_AS_KEY_AFTER = re.compile(r"(?:[Ll]eave out|Give|[Ll]eave|needs|Check(?: \w+ and)?) $")
_AS_KEY_BEFORE = re.compile(r" (?:must|is|has|needs|applies|contains|gives|cannot) ")
# The solver begins with the values that bear on a finding, which the form already shows.
_VALUES = re.compile(r"(?:(No answer) with|With) \w+ = [^:]*: ")
_LINK = Markup('<a href="#{}">{}</a>')
_OWNER = re.compile(r"(?:databases\[(\d+)\](?:, |: ))?(?:outcomes\[(\d+)\](?:\.\w+)?: )?")


def field_name(key: str, entries: Entries) -> str:
    """Of a place in a study file, such as "databases[2].phi"."""
    name = re.sub(r"\[\d+\]$", "", key.replace("outcomes[1]", entries.kind))
    return re.sub(r"^databases\[(\d+)\]", lambda at: entries.filled_rows()[int(at[1]) - 1], name)


def errors_of(error: PSpowerError, entries: Entries) -> dict[str, list[str]]:
    """The library's own messages by field. Those that belong to none are under the empty name."""
    errors: dict[str, list[str]] = {}
    for key, message in error.problems if isinstance(error, StudyError) else [("", str(error))]:
        name = field_name(key, entries)
        if name not in entries.fields:
            name, message = "", f"{key}: {message}" if key else message
        errors.setdefault(name, []).append(message)
    return errors


class Translator:
    """Gives HTML, in which a label is a link to its field and a user's text is only text."""

    def __init__(self, entries: Entries) -> None:
        self._entries = entries
        rows = entries.filled_rows()
        self._names = {
            "databases": [entries[f"{row}.name"] for row in rows],
            "outcomes": [entries[f"{entries.kind}.name"], *other_outcomes(entries)],
        }

    def errors(self, errors: dict[str, list[str]]) -> dict[str, Markup]:
        """Each beside a field that is in sight, if it can be."""
        placed: dict[str, list[Markup]] = {}
        for name, messages in errors.items():
            place = self._in_sight(name)
            field = self._entries.fields.get(place)
            if field and not self._entries[place]:
                placed[place] = [Markup("Choose one." if field.options else "Fill this in.")]
            else:
                placed.setdefault(place, []).extend(self.plain(each, field) for each in messages)
        return {
            name: Markup(" ").join(texts[:1] if name else dict.fromkeys(texts))
            for name, texts in placed.items()
        }

    def warnings(self, messages: Iterable[str]) -> list[Markup]:
        """What holds for several databases is said once."""
        places: dict[Markup, list[str]] = {}
        for message in messages:
            database = re.match(r"databases\[(\d+)\](?:, |: )", message)
            text = self.plain(message[database.end() :] if database else message)
            named = [self._name("databases", database[1])] if database else []
            places.setdefault(text, []).extend(named)
        return [
            Markup("{}: {}").format(listing(names), text) if names else text
            for text, names in places.items()
        ]

    def plain(self, message: str, beside: Field | None = None) -> Markup:
        owner = _OWNER.match(message)
        assert owner
        owners = [self._name("databases", owner[1])] if owner[1] else []
        if owner[2] and len(self._names["outcomes"]) > 1:
            owners.append(self._name("outcomes", owner[2]))
        message = re.sub(r"^[\w.\[\]]+: (?=\S)", "", message[owner.end() :], count=1)
        if values := _VALUES.match(message):
            message = message[values.end() :]
        parts, end = [], 0
        for token in _TOKEN.finditer(message):
            parts += [escape(message[end : token.start()]), self._token(token, beside)]
            end = token.end()
        text = Markup().join([*parts, escape(message[end:])])
        text = text[:1].upper() + text[1:]
        return Markup("{}: {}").format(", ".join(owners), text) if owners else text

    def help(self, field: Field) -> Markup:
        """A `Parameter`'s help names other keys in backticks."""
        parts = field.help.split("`")
        labels = (self._label(x, field) if index % 2 else x for index, x in enumerate(parts))
        return Markup().join(labels)

    def place(self, name: str) -> Markup:
        """A link to a field, which says whose it is where the label alone does not."""
        field = self._entries.fields[name]
        label = field.label
        if field.table in self._entries.rows:
            number = self._entries.rows.index(field.table) + 1
            label = (
                f"{self._entries[f'{field.table}.name'] or f'Database {number}'}, {label.lower()}"
            )
        elif field.kind in (Kind.SOURCE, Kind.LIST):
            label += ", source" if field.kind is Kind.SOURCE else ", values to examine"
        return _LINK.format(name, label)

    def _token(self, token: re.Match[str], beside: Field | None) -> Markup:
        if token["phrase"]:
            return escape(_PHRASES[token["phrase"]])
        if token["place"]:
            table, _, number = token["place"].removesuffix("]").partition("[")
            return escape(self._name(table, number))
        if token["word"] and beside and token["word"] in (x.value for x in beside.options):
            return escape(f"“{words.option_of(beside.key, token['word'])[0]}”")
        if not token["key"] or not _is_key(token):
            return escape(token[0])
        key = _ALIASES.get(token["key"], token["key"])
        label = self._label(key, beside)
        if not (value := token["value"]):
            return label
        if value.startswith('"') or value.replace("-", "").isalpha():
            value = "“" + words.option_of(key, value.strip('"'))[0] + "”"
        return Markup("{} set to {}").format(label, value)

    def _label(self, key: str, beside: Field | None) -> Markup:
        if beside and beside.key == key:
            return escape(f"“{beside.label}”")
        entries = self._entries
        tables = (beside.table if beside else "", entries.kind, "design", "study", "document")
        names = [f"{table}.{key}".lstrip(".") for table in (*tables, "")]
        fields = [entries.fields[name] for name in names if name in entries.fields]
        if in_sight := [field for field in fields if entries.is_in_sight(field)]:
            return _LINK.format(in_sight[0].name, f"“{in_sight[0].label}”")
        usual = PARAMETERS[key].label if key in PARAMETERS else ""
        return escape(f"“{fields[0].label if fields else words.label_of('', key, usual)}”")

    def _name(self, table: str, number: str) -> str:
        name = dict(enumerate(self._names[table], 1)).get(int(number))
        return name or f"{table.removesuffix('s').capitalize()} {number}"

    def _in_sight(self, name: str) -> str:
        """A hidden value is missed only because what was chosen in its place is blank."""
        entries = self._entries
        if not name or entries.shows(name):
            return name
        needed = (
            each for unless in entries.hiding(name) for each in entries.needed_by(unless.switch)
        )
        return next((each for each in needed if not entries[each]), "")


def _is_key(token: re.Match[str]) -> bool:
    if token["table"] or token["value"] or token["key"] in _SYMBOLS:
        return True
    before, after = token.string[: token.start()], token.string[token.end() :]
    return bool(_AS_KEY_AFTER.search(before) or (not before and _AS_KEY_BEFORE.match(after)))

"""The library's sentences, which name a study file's keys, in the words of the page's labels.

They come out as HTML, in which a label is a link to its field and a user's text is only text.
"""

import re

from markupsafe import Markup, escape

from pspower.design.catalog import PARAMETERS
from pspower.web import words
from pspower.web.entries import Entries
from pspower.web.fields import FIELDS, Field, FieldKind
from pspower.web.hidden_state import other_outcome_names

LINK = Markup('<a href="#{}">{}</a>')

_ALIASES = {row.argument: key for key, row in PARAMETERS.items() if row.argument}
_KEYS = {
    "type",
    *PARAMETERS,
    *(field.key for field in FIELDS if field.kind is not FieldKind.SWITCH),
}
_TOKEN = re.compile(
    rf"""(?P<phrase>{"|".join(map(re.escape, words.PHRASES))})
    |(?P<typed>(?<=\s)'(?:[^'\\]|\\.)*(?:'|\.\.\.)|(?<=got\ )"[^"]*"|Did\ you\ mean\ .*\?)
    |(?P<table>outcomes|databases)\[(?P<number>\d+)\]
    |(?P<it>[Ll]eave\ it\ out)
    |(?<![\w-])(?P<verb>[Ll]eave\ out\ |[Ll]eave\ |[Ss]et\ |choose\ |[Gg]ive\ (?=\S+\ =))?
        (?P<mark>`|(?:design|sensitivity|study|document)\.)?
        (?P<key>[a-z]\w*_\w+|{"|".join(sorted(_KEYS, key=len, reverse=True))})(?![\w-])`?
        (?:\ out\b)?(?:\ =\ (?P<value>"[^"]*"|[-\w.]*\w)(?:\ or\ "(?P<other>[^"]*)")?)?
    """,
    re.VERBOSE,
)
# A key that is also an English word is taken for a key only where a sentence treats it as one.
_NOT_ENGLISH = re.compile(r"r|phi|sd|.*[_\d].*")
_BEFORE_A_KEY = re.compile(r"(?:Give|needs|Check(?: \w+ and)?) $")
_AFTER_A_KEY = re.compile(r" (?:must|is|has|needs|applies|contains|cannot|serves|takes) ")
# A message may begin with whose it is, and then with values that the form already shows.
_PREAMBLE = re.compile(
    r"(?:databases\[(?P<database>\d+)\](?:, |: ))?(?:outcomes\[(?P<outcome>\d+)\][\w.]*: )?"
    r"(?:[a-z][\w.\[\]]*: )?(?:(?:No answer with|With) \w+ = [^:\s]+(?:, \w+ = [^:\s]+)*: )?"
)


class Translator:
    def __init__(self, entries: Entries) -> None:
        self._entries = entries
        self._names = {
            "databases": [entries[f"{row}.name"] for row in entries.used_rows()],
            "outcomes": [entries[f"{entries.outcome_type}.name"], *other_outcome_names(entries)],
        }

    def message(self, message: str, beside: Field | None = None) -> tuple[str, Markup]:
        """The database and the outcome that it is about, where that needs saying; and the rest."""
        preamble = _PREAMBLE.match(message)
        assert preamble
        owners = [self._name("databases", preamble["database"])] if preamble["database"] else []
        if preamble["outcome"] and len(self._names["outcomes"]) > 1:
            owners.append(self._name("outcomes", preamble["outcome"]))
        text = self.sentences(message[preamble.end() :], beside)
        return ", ".join(owners), text[:1].upper() + text[1:]

    def sentences(self, text: str, beside: Field | None = None) -> Markup:
        parts, end = [], 0
        for token in _TOKEN.finditer(text):
            parts += [text[end : token.start()], self._token(token, beside)]
            end = token.end()
        return Markup().join([*parts, text[end:]])

    def _token(self, token: re.Match[str], beside: Field | None) -> str:
        if token["phrase"]:
            return words.PHRASES[token["phrase"]]
        if token["table"]:
            return self._name(token["table"], token["number"])
        if token["it"] and beside:
            return _cased(_undoing(beside, "it"), token[0])
        if not token["key"] or not _is_key(token):
            return token[0]
        key, verb = _ALIASES.get(token["key"], token["key"]), token["verb"] or ""
        field = self._field(key, beside)
        label = self._label(key, field, beside)
        if verb.lower().startswith("leave"):
            return _cased(_undoing(field, label), verb)
        if not token["value"]:
            return verb + label
        values = " or ".join(_value(key, x) for x in (token["value"], token["other"]) if x)
        if verb:
            return _cased(Markup("set {} to {}").format(label, values), verb)
        return Markup("{} set to {}").format(label, values)

    def _field(self, key: str, beside: Field | None) -> Field | None:
        if beside and beside.key == key:
            return beside
        tables = (
            beside.table if beside else "design",
            self._entries.outcome_type,
            "design",
            "study",
        )
        found = (self._entries.fields.get(f"{table}.{key}") for table in tables)
        keyed = (field for field in found if field and field.kind is not FieldKind.SWITCH)
        return next(keyed, self._entries.fields.get(key))

    def _label(self, key: str, field: Field | None, beside: Field | None) -> Markup:
        usual = PARAMETERS[key].label if key in PARAMETERS else ""
        label = f"“{field.label if field else words.field_label('', key, usual)}”"
        if field and field is not beside and self._entries.is_visible(field):
            return LINK.format(field.name, label)
        return escape(label)

    def _name(self, table: str, number: str) -> str:
        name = dict(enumerate(self._names[table], 1)).get(int(number))
        return name or f"{table.removesuffix('s').capitalize()} {number}"


def _is_key(token: re.Match[str]) -> bool:
    if token["mark"] or token["value"] or _NOT_ENGLISH.fullmatch(token["key"]):
        return True
    if token["verb"]:
        return token["verb"].lower().startswith("leave")
    before, after = token.string[: token.start()], token.string[token.end() :]
    opens_sentence = not before or before.endswith(". ")
    return bool(_BEFORE_A_KEY.search(before) or (opens_sentence and _AFTER_A_KEY.match(after)))


def _value(key: str, text: str) -> str:
    word = text.strip('"')
    return f"“{words.option_label(key, word)}”" if word[:1].isalpha() else word


def _undoing(field: Field | None, label: str) -> Markup:
    """How a key is left out on the page: a box is cleared, and a menu is put back."""
    if field and field.options:
        usual = words.option_label(field.key, field.default) or words.blank_option_label(field.key)
        return Markup("set {} to “{}”").format(label, usual)
    return Markup("clear {}").format(label)


def _cased(text: Markup, like: str) -> Markup:
    return text[:1].upper() + text[1:] if like[:1].isupper() else text

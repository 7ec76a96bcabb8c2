"""The study file, format 1. Each docstring below a field is its help text in an editor."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, TypeAlias, Union

from pydantic import Field, PrivateAttr, create_model

from pspower.design.adjustments.interface import Adjustment
from pspower.design.catalog import ADJUSTMENTS, ANALYSES, OUTCOME_TYPES, PARAMETERS, OutcomeType
from pspower.design.keys.parameter import Parameter
from pspower.design.keys.shared import GROUPS
from pspower.design.outcomes.outcome import Outcome
from pspower.pilot.specification import DEFAULT_SEED
from pspower.study.databases import DatabaseTable
from pspower.study.fields import (
    Choice,
    Flag,
    Level,
    Levels,
    Number,
    StudyTable,
    Text,
    TimeUnit,
    Trim,
    Whole,
    described,
    one_of,
    type_of,
)
from pspower.study.pilot_table import PilotTable
from pspower.study.printing import study_text

FORMAT = 1
MAX_OUTCOMES = 20
LAYOUTS = ("full", "short", "sap")
HEADINGS = ("HARPER", "ICH-M11", "STROBE", "EU-PASS")
CALIBRATIONS = ("beta", "exact", "pilot")
TYPE_NAMES = tuple(OUTCOME_TYPES)
# The keys that describe an outcome's column in a pilot.
COLUMN_KEYS = ("event", "time", "censored", "person_time", "time_unit")


class Document(StudyTable):
    """What the section is part of, and how it looks."""

    title: Text | None = None
    """The title of the study."""
    protocol_id: Text | None = None
    """Shown in the running header."""
    version: Text | None = None
    """The protocol's version, shown in the running header."""
    heading: (
        Annotated[Literal["HARPER", "ICH-M11", "STROBE", "EU-PASS"], one_of(*HEADINGS)] | None
    ) = None
    """Take the section's number and title from a protocol template."""
    section_number: Text | None = None
    """Such as "7.9". Subsections, tables, figures and equations are numbered under it."""
    section_title: Text | None = None
    """The heading of the section."""
    layout: Annotated[Literal["full", "short", "sap"], one_of(*LAYOUTS)] = "full"
    """The full section, a paragraph and one table, or the section with a technical appendix."""
    paper: Annotated[Literal["A4", "Letter"], one_of("A4", "Letter")] = "A4"
    """The page size."""


class Comparison(StudyTable):
    """Who is studied and what is compared, as phrases that fit inside a sentence."""

    population: Text | None = None
    """Such as "adults admitted to intensive care"."""
    treated: Text | None = None
    """The treatment or exposure, such as "drug A"."""
    control: Text | None = None
    """What it is compared with."""
    participants: (
        Annotated[Literal["enrolled", "identified"], one_of("enrolled", "identified")] | None
    ) = None
    """Whether they will be enrolled, or identified in existing data. By default neither is said."""
    analysis: Text | None = None
    """Whole sentences of your own on the analysis. They follow ours, in every layout."""
    intercurrent_events: Text | None = None
    """Whole sentences on how intercurrent events will be handled."""


class Sourced(StudyTable):
    sources: dict[str, Text] = Field(default_factory=dict)
    """Where each value in this table comes from, under the value's own key."""


class _Design(Sourced):
    estimand: Choice = described("estimand")
    trim: Trim = described("trim")
    r: Number | None = described("r")
    phi: Number | None = described("phi")
    c_statistic: Number | None = described("c_statistic")
    terms: Whole | None = described("terms")
    power: Number = described("power")
    sample_size: Whole | None = described("sample_size")
    n_treated: Whole | None = described("n_treated")
    n_control: Whole | None = described("n_control")
    sig_level: Number = described("sig_level")
    test: Choice = described("test")
    comparisons: Whole = described("comparisons")
    between_database_sd: Number = described("between_database_sd")
    attrition: Number = described("attrition")
    calibration: Annotated[Literal["beta", "exact", "pilot"], one_of(*CALIBRATIONS)] = described(
        "calibration"
    )
    assurance: Number | None = described("assurance")
    propensity: Choice = described("propensity")
    standard_error: Choice | None = described("standard_error")
    already_matched: Flag = False
    """With matching: the sizes are those after it, so no overlap is needed."""
    check: Flag = True
    """Check each outcome's power by simulation."""
    use_checked_size: Flag = False
    """Plan for the size whose checked power meets the target, in place of the formula's."""

    @property
    def kind(self) -> Adjustment:
        """Its adjustment, with no values."""
        return ADJUSTMENTS[getattr(self, "adjustment", None) or PARAMETERS["adjustment"].default]

    @property
    def open_group(self) -> str | None:
        """The key of the group that is solved for, when the other alone is fixed."""
        missing = [key for key in GROUPS if key not in self]
        return missing[0] if len(missing) == 1 else None

    def model_post_init(self, context: Any) -> None:
        """Some defaults depend on the adjustment."""
        for key, value in self.kind.implied.items():
            if key in type(self).model_fields and key not in self:
                self.__dict__[key] = value


class OutcomeTable(Sourced):
    """What every outcome has. Its type adds the keys in `KEYS`."""

    KEYS: ClassVar[dict[str, Parameter]]

    name: Text
    """A phrase that fits inside a sentence, such as "30-day mortality"."""
    role: Annotated[
        Literal["primary", "co-primary", "secondary"], one_of("primary", "co-primary", "secondary")
    ] = "primary"
    """Primary and co-primary outcomes set the size; all co-primary ones must show an effect."""
    column: Text | None = None
    """The outcome's column in the pilot file, or an expression such as AVAL - BASE."""
    event: Level | None = None
    """The level of that column that is an event, unless it is 1, TRUE or yes."""
    censored: Levels | None = None
    """The level or levels of that column that mean no event. Without event, all others are one."""
    person_time: Text | None = None
    """For a count: the pilot's column of the time over which it was counted, or end - start."""
    time_unit: TimeUnit | None = None
    """The unit of the pilot's time or person_time. A time from dates is converted to it."""
    type: str

    @property
    def kind(self) -> Outcome:
        """Its type of outcome, with no values."""
        return OUTCOME_TYPES[self.type].outcome(getattr(self, "measure", None))


class _Sensitivity(StudyTable):
    outcome: Text | None = None
    """The name of the primary outcome examined; by default the one that sets the size."""


def _extended(base: Any, name: str, doc: str | None, fields: Mapping[str, Any]) -> Any:
    # Pydantic would search the whole call stack for the source of a class that has none.
    config = {"use_attribute_docstrings": False}
    return create_model(
        name, __base__=base, __doc__=doc, __module__=__name__, __cls_kwargs__=config, **fields
    )


def _fields(keys: Mapping[str, Parameter]) -> dict[str, Any]:
    return {
        key: (
            type_of(key, row) if row.default is not None else type_of(key, row) | None,
            described(row),
        )
        for key, row in keys.items()
    }


def _outcome_table(kind: OutcomeType) -> type[OutcomeTable]:
    keys = {key: row for key, row in kind.all_keys().items() if row.in_file}
    measures = kind.measures
    if len(measures) > 1:
        measure = PARAMETERS["measure"]._replace(choices=measures, default=measures[0])
        keys = {"measure": measure} | keys  # first, since it decides what a margin may be
    fields = {"type": (Literal[kind.name], ...), **_fields(keys)}
    name = f"{kind.name.title().replace('-', '')}Outcome"
    table = _extended(OutcomeTable, name, kind.outcome().__doc__, fields)
    table.KEYS = keys
    globals()[table.__name__] = table  # where pickle looks for it
    return table


def _varied_keys() -> list[str]:
    keys = ["phi", "rho2", "confounding_ratio", "r", "estimand", "ci_half_width", "sample_size"]
    keys.append("between_database_sd")
    for adjustment in ADJUSTMENTS.values():
        keys += adjustment.names()
    for kind in (row.outcome for row in ANALYSES):
        keys += [*kind.roles.effects, *kind.roles.baselines]
        keys += [key for _, key in kind.roles.further_tables]
    return keys


ADJUSTMENT_KEYS = {"adjustment": PARAMETERS["adjustment"]}
for _adjustment in ADJUSTMENTS.values():
    ADJUSTMENT_KEYS |= _adjustment.parameters()
OUTCOME_TABLES = {name: _outcome_table(kind) for name, kind in OUTCOME_TYPES.items()}

if TYPE_CHECKING:  # a type checker cannot follow tables that are made from the catalog
    Design: TypeAlias = _Design
    Sensitivity: TypeAlias = _Sensitivity
    AnyOutcome: TypeAlias = OutcomeTable
else:
    Design = _extended(_Design, "Design", "What all outcomes share.", _fields(ADJUSTMENT_KEYS))
    Sensitivity = _extended(
        _Sensitivity,
        "Sensitivity",
        "The values that the sensitivity tables examine. The assumed value is always added.",
        {key: (type_of(key, PARAMETERS[key], listed=True) | None, None) for key in _varied_keys()},
    )
    AnyOutcome = Union[*OUTCOME_TABLES.values()]


class SimulationTable(StudyTable):
    """Simulate the analysis of each primary outcome, and report it in the section."""

    solve: Flag = False
    """Plan for the size whose simulated power meets the target, in place of the formula's."""
    replicates: Whole = 2000
    """The number of studies simulated at each size."""
    seed: Whole = DEFAULT_SEED
    """The same seed gives the same answer."""
    draw_from: Choice | None = None
    """The design's model, or the pilot resampled (the default if it supplies the inputs)."""
    propensity: Choice = "estimated"
    """Fit the scores in each replicate, or use the true ones."""


@dataclass(frozen=True)
class Origin:
    """Where a study's relative paths start, and the files that it was read from."""

    folder: Path = Path()
    files: tuple[Path, ...] = field(default=(), compare=False)


class Study(StudyTable):
    """A checked study file. `load_study` makes one."""

    format: Literal[1]
    """The version of this file format."""
    document: Document = Document()
    study: Comparison = Comparison()
    design: Design = Design()
    outcomes: tuple[Annotated[AnyOutcome, Field(discriminator="type")], ...] = Field(
        json_schema_extra={"minItems": 1, "maxItems": MAX_OUTCOMES}
    )
    databases: tuple[DatabaseTable, ...] = ()
    sensitivity: Sensitivity = Sensitivity()
    pilot: PilotTable | None = None
    simulation: SimulationTable | None = None

    _origin: Origin = PrivateAttr(default_factory=Origin)

    def __repr__(self) -> str:
        return study_text(self)

    __str__ = __repr__

    @property
    def size_key(self) -> str | None:
        """What is stated that keeps the total size from being solved for as usual."""
        stated = (f"design.{key}" for key in self.design.given("sample_size", *GROUPS))
        return next(stated, "[[databases]]" if "databases" in self else None)


TABLES: dict[str, type[StudyTable]] = {
    "document": Document,
    "study": Comparison,
    "design": Design,
    "sensitivity": Sensitivity,
    "pilot": PilotTable,
    "simulation": SimulationTable,
}

"""The tables of a study file, as pydantic models that validate each value by itself.

A table's docstring, and the docstring below a field, are its help in an editor. Three tables are
completed by `catalog_fields.py` when this module is imported: [design] gets the adjustments'
keys, [sensitivity] gets a list for each key that can be varied, and each type of outcome gets a
table.

`key in table` is true if the file states that key, and false if it is left to its default.
"""

from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, TypeAlias, TypeVar, Union

from pydantic import (
    Field,
    PrivateAttr,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    create_model,
    model_serializer,
)

from pspower.design import rules
from pspower.design.adjustments.interface import Adjustment
from pspower.design.catalog import (
    ADJUSTMENTS,
    DEFAULT_ADJUSTMENT,
    OUTCOME_TYPES,
    OutcomeType,
)
from pspower.design.keys.shared import DESIGN, GROUPS
from pspower.design.pooling.rule import PoolingRule
from pspower.design.score_distribution import ScoreDistribution
from pspower.pilot.specification import DEFAULT_SEED
from pspower.study.catalog_fields import (
    ADJUSTMENT_KEYS,
    FieldDefinitions,
    outcome_keys,
    sensitivity_fields,
    value_fields,
)
from pspower.study.comparisons.tables import ComparisonRow, CountsTable
from pspower.study.database_table import DatabaseTable
from pspower.study.fields import (
    Choice,
    Flag,
    Number,
    StudyTable,
    Text,
    Trim,
    Whole,
    described,
    one_of,
)
from pspower.study.fields import Sourced as Sourced
from pspower.study.outcome_table import OutcomeTable as OutcomeTable
from pspower.study.pilot_table import PilotTable
from pspower.study.printing import study_text
from pspower.study.reading import dumps
from pspower.study.reading.origin import CountsNotes, Origin
from pspower.study.score_table import ScoreDistributionTable

if TYPE_CHECKING:
    from pspower.study.comparisons.rows import KeptComparisons

TableT = TypeVar("TableT", bound=StudyTable)

FORMAT = 1  # The version of the file format.
MAX_OUTCOMES = 20
LAYOUTS = ("full", "short", "sap")
HEADINGS = ("HARPER", "ICH-M11", "STROBE", "EU-PASS")
CALIBRATIONS = ("beta", "exact", "pilot", "scores")
# The keys of [design] that say how databases are pooled.
POOLING_KEYS = ("pooling", "max_i_squared", "between_database_sd")
TYPE_NAMES = tuple(OUTCOME_TYPES)
# The keys that describe an outcome's column in a pilot.
COLUMN_KEYS = ("event", "time", "censored", "person_time", "time_unit")


class DocumentTable(StudyTable):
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
    """The section and its appendix, the one-page section alone, or both with technical details."""
    main_table: Text | None = None
    """The name of the table on the section's page, such as "outcomes" or "sensitivity-r"."""
    paper: Annotated[Literal["A4", "Letter"], one_of("A4", "Letter")] = "A4"
    """The page size."""


class DescriptionTable(StudyTable):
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
    adjustment_text: Text | None = None
    """Your own description of the analysis, in place of ours on the section's page."""
    analysis: Text | None = None
    """Whole sentences of your own on the analysis. They follow ours, in every layout."""
    intercurrent_events: Text | None = None
    """Whole sentences on how intercurrent events will be handled."""


class Attrition(NamedTuple):
    """The share of those enrolled in each group who will contribute nothing to the analysis."""

    treated: float
    control: float


class _DesignBase(Sourced):
    """The keys of [design] that belong to no one adjustment. `Design` adds the others."""

    estimand: Choice = described("estimand")
    trim: Trim = described("trim")
    trim_scale: Choice = described("trim_scale")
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
    direction: Choice | None = described(DESIGN["direction"])
    comparisons: Whole = described("comparisons")
    pooling: Choice | None = described("pooling")
    max_i_squared: Number | None = described("max_i_squared")
    between_database_sd: Number = described("between_database_sd")
    attrition: Number = described("attrition")
    attrition_treated: Number | None = described("attrition_treated")
    attrition_control: Number | None = described("attrition_control")
    calibration: Annotated[Literal["beta", "exact", "pilot", "scores"], one_of(*CALIBRATIONS)] = (
        described("calibration")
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

    if TYPE_CHECKING:  # Matching declares this key, so `Design` has it.
        caliper: float = described("caliper")

    @property
    def chosen_adjustment(self) -> Adjustment:
        """The kind of adjustment that is chosen, or the default kind if no valid one is.

        It is the catalog's blank instance, without the study's values of keys such as `strata`.
        `Adjustment.with_values` fills those in.
        """
        return ADJUSTMENTS[self.stated_or_none("adjustment") or DEFAULT_ADJUSTMENT.name]

    @property
    def pooling_rule(self) -> PoolingRule:
        """The rule by which databases are pooled, unless `pooling` is "none"."""
        return PoolingRule(self.pooling, self.between_database_sd, self.max_i_squared)

    @property
    def is_trimmed(self) -> bool:
        """Whether some scores are set aside: by the estimand, or before matching or strata."""
        return self.estimand == "trimmed" or "trim" in self

    @property
    def open_group_key(self) -> str | None:
        """The key of the group whose size is solved for: "n_treated" or "n_control".

        That group is *open* when the study states only the other's size. If it states both sizes or
        neither, this is None.
        """
        return rules.open_group(self.model_fields_set)

    @property
    def attrition_by_group(self) -> Attrition:
        """Each group's own attrition, or else the common one.

        Where one group alone is fixed, as historical controls are, the common one spares it.
        """
        treated, control = self.attrition_treated, self.attrition_control
        if treated is None:
            treated = 0.0 if self.open_group_key == "n_control" else self.attrition
        if control is None:
            control = 0.0 if self.open_group_key == "n_treated" else self.attrition
        return Attrition(treated, control)

    def model_post_init(self, context: object) -> None:
        """Replace each unstated key's default by any value that the adjustment implies for it.

        Matching, for instance, implies its own estimand. Pydantic calls this after validation.
        """
        for key, value in self.chosen_adjustment.implied.items():
            if key in type(self).model_fields and key not in self:
                # The table is frozen, and the key must not come to count as stated.
                self.__dict__[key] = value


class _SensitivityBase(StudyTable):
    """The one key of [sensitivity] that is not a list. `SensitivityTable` adds the lists."""

    outcome: Text | None = None
    """The name of the primary outcome examined; by default the one that sets the size."""


def _extended_table(
    base: type[TableT], name: str, help_text: str | None, fields: FieldDefinitions
) -> type[TableT]:
    """Return a subclass of a table that has this name, this docstring and these further fields."""
    # Pydantic would search the whole call stack for the source of a class that has none.
    config = {"use_attribute_docstrings": False}
    return create_model(
        name, __base__=base, __doc__=help_text, __module__=__name__, __cls_kwargs__=config, **fields
    )


def _outcome_table(outcome_type: OutcomeType) -> type[OutcomeTable]:
    """Return the table of one type of outcome, such as the class TimeToEventOutcome."""
    keys = outcome_keys(outcome_type)
    fields = {"type": (Literal[outcome_type.name], ...), **value_fields(keys)}
    name = f"{outcome_type.name.title().replace('-', '')}Outcome"
    table = _extended_table(OutcomeTable, name, outcome_type.outcome().__doc__, fields)
    table.KEYS = keys
    globals()[name] = table  # Pickle looks for a class in its module, by name.
    return table


# The table of each type of outcome, by the value of `type`.
OUTCOME_TABLES = {name: _outcome_table(kind) for name, kind in OUTCOME_TYPES.items()}

if TYPE_CHECKING:  # A type checker cannot follow tables that are made from the catalog.
    Design: TypeAlias = _DesignBase
    SensitivityTable: TypeAlias = _SensitivityBase
    AnyOutcome: TypeAlias = OutcomeTable
else:
    Design = _extended_table(
        _DesignBase, "Design", "What all outcomes share.", value_fields(ADJUSTMENT_KEYS)
    )
    SensitivityTable = _extended_table(
        _SensitivityBase,
        "SensitivityTable",
        "The values that the sensitivity tables examine. The assumed value is always added.",
        sensitivity_fields(),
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


class Study(StudyTable):
    """A validated study file. `load_study` makes one."""

    format: Literal[1]
    """The version of this file format."""
    document: DocumentTable = DocumentTable()
    study: DescriptionTable = DescriptionTable()
    design: Design = Design()
    outcomes: tuple[Annotated[AnyOutcome, Field(discriminator="type")], ...] = Field(
        json_schema_extra={"minItems": 1, "maxItems": MAX_OUTCOMES}
    )
    databases: tuple[DatabaseTable, ...] = ()
    comparisons: tuple[ComparisonRow, ...] = ()
    counts: CountsTable | None = None
    sensitivity: SensitivityTable = SensitivityTable()
    score_distribution: ScoreDistributionTable | None = None
    pilot: PilotTable | None = None
    simulation: SimulationTable | None = None

    _origin: Origin = PrivateAttr(default=Origin())
    _counts_notes: CountsNotes = PrivateAttr(default=CountsNotes())
    # `list_comparisons` keeps its result here, since a list may have 100,000 rows.
    _comparisons: "KeptComparisons | None" = PrivateAttr(default=None)

    def __repr__(self) -> str:
        """Return what the study states, a table at a time."""
        return study_text(self)

    __str__ = __repr__

    @model_serializer(mode="wrap")
    def _with_defaults_listed(
        self, dump: SerializerFunctionWrapHandler, info: SerializationInfo
    ) -> dict[str, Any]:
        """Return the study's dump. One that has the defaults also lists them, so that it loads."""
        dumped: dict[str, Any] = dump(self)
        if info.exclude_unset:
            return dumped
        return dumped | {dumps.DEFAULTS_KEY: dumps.unstated_values(self, dumped)}

    @property
    def has_rows(self) -> bool:
        """Whether it has [[comparisons]], or a table of [counts] from which to read them."""
        return "comparisons" in self or self.counts is not None

    @property
    def lists_comparisons(self) -> bool:
        """Whether its results each have their own size: it has rows, or unpooled databases."""
        return self.has_rows or (bool(self.databases) and self.design.pooling == "none")

    @property
    def observed_scores(self) -> ScoreDistribution | None:
        """The scores in its [score_distribution]; None if it has no such table."""
        return self.score_distribution.distribution if self.score_distribution else None

    @property
    def size_key(self) -> str | None:
        """What fixes the total size or a group's, as in "design.sample_size" or "[[databases]]".

        It is None if the total size is to be solved for.
        """
        for key in ("sample_size", *GROUPS):
            if key in self.design:
                return f"design.{key}"
        return "[[databases]]" if "databases" in self else None


# The tables of which a study has at most one, by their names in the file.
TABLES: dict[str, type[StudyTable]] = {
    "document": DocumentTable,
    "study": DescriptionTable,
    "design": Design,
    "sensitivity": SensitivityTable,
    "counts": CountsTable,
    "score_distribution": ScoreDistributionTable,
    "pilot": PilotTable,
    "simulation": SimulationTable,
}

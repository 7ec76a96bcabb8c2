"""The study file's [pilot] table. Each docstring below a field is its help text in an editor."""

from typing import Annotated, Literal

from pspower.pilot.specification import DEFAULT_BOOTSTRAP, DEFAULT_SEED, OVERFITTING
from pspower.study.fields import (
    Choice,
    DecimalMark,
    Level,
    Names,
    Table,
    Text,
    Verbatim,
    Whole,
    one_of,
)


class PilotTable(Table):
    """Patient-level data from which the values left out are estimated."""

    file: Verbatim
    """The data file; a relative path starts from the study file's folder."""
    treatment: Text
    """The treatment's column."""
    treated: Level | None = None
    """Its treated level, unless it is 1, TRUE or yes."""
    covariates: Names | None = None
    """The columns of the propensity model."""
    formula: Text | None = None
    """In place of covariates: the model as an R-style formula."""
    scores: Text | None = None
    """In place of covariates: the column of your own propensity scores."""
    missing: Choice = "drop"
    """Use complete rows only, or first make a missing category a level of its own."""
    overfitting: Annotated[Literal["ignore", "correct"], one_of(*OVERFITTING)] = "ignore"
    """Plan with the model as fitted, or correct for its fitting the pilot too well."""
    bootstrap: Whole = DEFAULT_BOOTSTRAP
    """The number of resamples behind the intervals; 0 for none."""
    seed: Whole = DEFAULT_SEED
    """The bootstrap's seed."""
    sheet: Verbatim | None = None
    """The sheet of a workbook, or the data frame in an .RData file, if several fit."""
    encoding: Text | None = None
    """The encoding of a text file that is not Unicode."""
    decimal: DecimalMark | None = None
    """The decimal mark, "." or ",", if the file does not show it."""

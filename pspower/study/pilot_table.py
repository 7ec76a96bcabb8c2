"""The study file's [pilot] table. Each docstring below a field is its help text in an editor."""

from typing import Annotated, Literal

from pspower.pilot.specification import DEFAULT_BOOTSTRAP, DEFAULT_SEED, OVERFITTING_CHOICES
from pspower.study.fields import (
    Choice,
    Codes,
    DecimalMark,
    Files,
    Level,
    Names,
    StudyTable,
    Text,
    Verbatim,
    Whole,
    one_of,
)


class PilotTable(StudyTable):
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
    where: Text | None = None
    """Keep the rows in which this holds, such as 'PARAMCD == "OS" & SAFFL == "Y"'."""
    join: Files | None = None
    """One or more files with more columns for each patient, such as ADSL. It needs patient_id."""
    patient_id: Names | None = None
    """The column or columns that identify a patient, or "none" to let any of them repeat."""
    missing_codes: Codes | None = None
    """The values that mean missing, by column, as in { sbp = [888, 999] }; or a list for all."""
    flags: Names | None = None
    """Columns in which an empty cell, or absence from a joined file of them, means no or 0."""
    missing: Choice = "drop"
    """Use complete rows only, or first make a missing category a level of its own."""
    overfitting: Annotated[Literal["ignore", "correct"], one_of(*OVERFITTING_CHOICES)] = "ignore"
    """Plan with the model as fitted, or correct for its fitting the pilot too well."""
    bootstrap: Whole = DEFAULT_BOOTSTRAP
    """The number of resamples behind the intervals; 0 for none."""
    seed: Whole = DEFAULT_SEED
    """The bootstrap's seed."""
    sheet: Verbatim | None = None
    """The sheet, the R data frame, or the member of an .xpt or .zip file, if several fit."""
    encoding: Text | None = None
    """The encoding of a text file that is not Unicode."""
    decimal: DecimalMark | None = None
    """The decimal mark, "." or ",", if the file does not show it."""
    catalog: Verbatim | None = None
    """The .sas7bcat file that holds a SAS file's labels."""

    @property
    def file_names(self) -> list[str]:
        """The names of all its files, as they are written: the data, those joined, any catalog."""
        names = [self.file, *(self.join or ())]
        if self.catalog:
            names.append(self.catalog)
        return names

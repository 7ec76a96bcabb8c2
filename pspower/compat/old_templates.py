"""Refuse a user's copies of the first release's templates for a study that they would misdescribe.

`pspower templates` hands out copies of the templates, and users keep them across upgrades. A copy
from the first release (0.1.0) still runs, but it knows only one design: weighting, sized by the
published formulas. Given a matched study, say, it would print the right number inside a description
of weighting, and nobody would see an error. So such a copy is refused, but only for a study that
uses a later feature, and only if the copy speaks of what that feature changes.

The copies carry no version, and users have edited them, so their age is judged from *markers*:
short pieces of template source that an edit is unlikely to remove. A file is outdated for a study
if all three of these hold:

1. It has the name of one of the first release's templates.
2. It has a marker of a subject that the study's later features change.
3. Its code has no marker of a later release.
"""

import re
from pathlib import Path

from pspower.errors import InputError
from pspower.files.text import decode, read_bytes
from pspower.formatting import listing
from pspower.planning.records import Plan
from pspower.study.reading.syntax import MAX_BYTES
from pspower.study.schema import Study

_FIRST_RELEASE_TEMPLATES = {
    "appendix.j2",
    "assumptions.j2",
    "comparison.j2",
    "estimand.j2",
    "figures.j2",
    "formulas.j2",
    "limitations.j2",
    "method.j2",
    "outcomes.j2",
    "pilot.j2",
    "pivots.j2",
    "r_check.j2",
    "references.j2",
    "reproducibility.j2",
    "section.j2",
    "sensitivity.j2",
    "simulation.j2",
    "size.j2",
    "summary.j2",
    "synopsis.j2",
    "words.j2",
}

# The template chooses its words by the outcome's type alone, as if each type had one formula.
_OUTCOME_TYPE_MARKERS = ('"time-to-event"', "macro survival(")

# The template speaks of weights, of the estimand that they target, or of the number analyzed.
_WEIGHTING_MARKERS = ("weight", "Weight", "analyzed", '"estimand"')

# The template prints a Python call, and says that the call reproduces the study's result.
_PYTHON_CALL_MARKER = "python_call"

# The template accounts for the pilot's rows, as if only missing values could have excluded any.
_PILOT_ROWS_MARKER = "pilot-missing"

# The template uses a name that the first release did not have, so it was written for a later one.
# These count only in its code, since a sentence of prose may well end in "counts." or "wording."
_LATER_RELEASE_MARKER = re.compile(
    r"\b(wording|counts)\.\w|plan\.adjustment|already_matched|plan\.databases|call_gives"
)
# A template's code is what stands in {{ ... }} and in {% ... %}.
_TEMPLATE_CODE = re.compile(r"\{\{.*?(?:\}\}|\Z)|\{%.*?(?:%\}|\Z)", re.DOTALL)


def refuse_outdated_templates(folder: Path, study: Study, plan: Plan) -> None:
    """Raise an `InputError` if `folder` has a first-release template that is wrong for this study.

    The message names each such file, and one feature of the study that the files cannot describe.
    """
    design_features = _later_design_features(study)
    pilot_features = _later_pilot_features(study)
    features = [*design_features, *_later_method_features(study, plan), *pilot_features]
    if not features:
        return

    markers = list(_OUTCOME_TYPE_MARKERS)
    if design_features:
        markers += _WEIGHTING_MARKERS
    if study.databases:
        # A call gives one database's own figures, and not the pooled result.
        markers.append(_PYTHON_CALL_MARKER)
    if pilot_features:
        markers.append(_PILOT_ROWS_MARKER)

    outdated = [path.name for path in sorted(folder.glob("*.j2")) if _is_outdated(path, markers)]
    if outdated:
        raise InputError(
            f"{folder} has {listing(outdated)} from an earlier release, which cannot describe a "
            f"study with this {features[0]}. Carry your changes over to a fresh copy from "
            "`pspower templates`, or delete what you have not changed."
        )


def _later_design_features(study: Study) -> list[str]:
    """Return the study's keys that change who is compared or how, which the first release lacked.

    These make wrong whatever an old template says about weighting or about who is analyzed.
    """
    features = []
    if not study.design.chosen_adjustment.is_weighting:
        features.append("adjustment")
    features += study.design.stated_values("n_treated", "n_control")
    features += study.study.stated_values("analysis")
    for outcome in study.outcomes:
        features += outcome.stated_values("total_events", "event_rate_overall")
        features += outcome.stated_values(
            "event_rate_competing", "rate_competing", "competing_analysis"
        )
    if study.databases:
        features.append("[[databases]] table")
    return features


def _later_method_features(study: Study, plan: Plan) -> list[str]:
    """Return the study's keys that ask for a formula or a test which the first release lacked.

    An old template would describe each of these as the published method.
    """
    features = list(study.design.stated_values("standard_error"))
    if study.design.use_checked_size:
        features.append("use_checked_size")
    for stated, planned in zip(study.outcomes, plan.outcomes, strict=True):
        features += stated.stated_values(
            "confounding_ratio", "equivalence_margin", "mean_follow_up"
        )
        if planned.formula != "published":
            features.append("method")
        # The only ratio in the first release was a hazard ratio, tested for superiority.
        has_margin_or_half_width = bool(stated.stated_values("margin", "ci_half_width"))
        if planned.is_ratio and (planned.is_mean or has_margin_or_half_width):
            features.append("measure")
    return features


def _later_pilot_features(study: Study) -> list[str]:
    """Return the study's keys that prepare the pilot's data in ways that an old template omits."""
    if study.pilot is None:
        return []
    return list(study.pilot.stated_values("where", "join", "missing_codes", "flags"))


def _is_outdated(path: Path, markers: list[str]) -> bool:
    """Return whether a file is a template of the first release that has one of these markers."""
    if path.name not in _FIRST_RELEASE_TEMPLATES:
        return False
    source = decode(read_bytes(path, MAX_BYTES), str(path)).text
    code = " ".join(_TEMPLATE_CODE.findall(source))
    is_from_later_release = _LATER_RELEASE_MARKER.search(code) is not None
    return not is_from_later_release and any(marker in source for marker in markers)

"""What outcomes that are stated as a risk share: their keys, and refusing impossible risks.

A *key* is the name of an input, in a study file or in a call of `power_ps` or `power_cox`. A
`Finding` is a message with a mask of the scenarios that it applies to.
"""

from collections.abc import Iterator
from typing import Annotated, TypeAlias

import numpy as np

from pspower.core import FloatOrArray
from pspower.design.finding import Finding
from pspower.design.goals import Effect
from pspower.design.keys.parameter import Parameter, Style
from pspower.design.keys.ranges import POSITIVE, PROBABILITY
from pspower.design.keys.shared import MARGINS
from pspower.design.outcomes.formula import DesignPoint
from pspower.design.scenario import Scenario
from pspower.messages.message import no_answer

RISK_CONTROL = Parameter(
    label="Risk, controls",
    help="The risk without treatment.",
    rule=PROBABILITY,
    title="Risk in the control group",
    style=Style.PERCENT,
)
RiskTreated: TypeAlias = Annotated[
    FloatOrArray | None,
    Parameter(
        label="Risk, treated",
        help="The risk with treatment.",
        rule=PROBABILITY,
        title="Risk in the treated group",
        style=Style.PERCENT,
    ),
]
RiskRatio: TypeAlias = Annotated[
    FloatOrArray | None,
    Parameter(
        label="Risk ratio", help="In place of `risk_treated`.", rule=POSITIVE, style=Style.RATIO
    ),
]


def impossible_risks(
    scenario: Scenario, point: DesignPoint, risk_control: FloatOrArray, if_ratio: str
) -> Iterator[Finding]:
    """Yield the refusals of a margin, or an effect, that puts the treated risk outside 0 to 1.

    `if_ratio` is a sentence of advice for a margin that may have been meant as a ratio.
    """
    measure, outcome = scenario.measure, scenario.outcome
    keys = (*outcome.roles.effect_inputs, *MARGINS)
    text = "the margin puts the treated risk outside 0 to 1."
    if not measure.is_ratio:
        text += f" It is a difference in risk: for 5 percentage points, write 0.05. {if_ratio}"
    at_margin = measure.treated_mean(risk_control, scenario.null)
    yield Finding((at_margin <= 0) | (at_margin >= 1), no_answer("impossible-margin", keys, text))

    risk_treated = measure.treated_mean(risk_control, point.contrast)
    is_possible = (risk_treated > 0) & (risk_treated < 1)
    if isinstance(point.goal, Effect):
        keys = ("risk_control", "sample_size", "power")
        text = (
            "no treated risk on that side of `risk_control` can be detected. Raise `sample_size` "
            "or lower power."
        )
    elif outcome.effect_key is not None:
        text = "the treated risk would lie outside 0 to 1. Give a ratio nearer to 1."
    else:
        return  # No effect is stated or sought, so there is no treated risk to refuse.
    yield Finding(np.logical_not(is_possible), no_answer("impossible-risk", keys, text))

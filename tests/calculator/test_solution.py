"""A solution's refusals and cautions, as messages whose keys a renderer can find."""

from pspower.calculator.ps import solve_ps
from pspower.messages.message import KeyName

DESIGN = {"effect_size": 0.2, "r": 0.5, "power": 0.8}


def test_a_refusal_opens_with_the_values_that_have_no_answer():
    solution = solve_ps(DESIGN | {"phi": 0.9, "effect_size": 0})
    (refusal,) = solution.refusal_messages()
    assert refusal.context == "No answer with effect_size = 0"
    assert solution.messages() == (str(refusal),)


def test_a_caution_marks_the_keys_of_its_advice():
    solution = solve_ps(DESIGN | {"phi": 0.7})
    caution = solution.caution_messages()[-1]
    assert caution.context.startswith("With ")
    keys = [span for span in caution.spans() if isinstance(span, KeyName)]
    assert keys[-2:] == [KeyName("calibration", '"exact"'), KeyName("sample_size", None)]
    assert ' With calibration = "exact", sample_size is ' in solution.messages()[-1]

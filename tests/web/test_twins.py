"""An edit flags the source of the old value, and moves the treated share with an event."""

import pytest
from support import EXAMPLES, SURVIVAL, study

RHC = EXAMPLES / "rhc.toml"


@pytest.mark.parametrize(
    ("changes", "share"),
    [
        ({"time-to-event.hazard_ratio": "0.5"}, 1 - 0.7**0.5),
        ({"time-to-event.event_rate_control": "10%"}, 1 - 0.9**0.75),
        ({"sizes": "total", "question": "effect"}, 0.3),
        ({"time-to-event.event_rate_treated": "0.2", "as-of.time-to-event.event_rate_treated": ""},
         0.2),
    ],
)  # fmt: skip
def test_a_stated_treated_share_follows_the_hazard_ratio(visit, changes, share):
    shares = {"event_rate_control": 0.3, "event_rate_treated": round(1 - 0.7**0.75, 6)}
    page = visit(study(SURVIVAL | shares))
    assert page.saved(changes)["outcomes"][0]["event_rate_treated"] == pytest.approx(share, 1e-3)
    assert page.update(changes)["errors"] == {}


def test_an_edited_value_flags_its_source_until_it_is_confirmed(visit):
    page, source = visit(RHC), "Estimated in that cohort by Liu, Yang and Li"
    edit = {"design.phi": "0.9"}
    assert f"given for 0.835: “{source}”" in page.update(edit)["page"]["notes"]["design.phi"]
    assert "Changed since its source was given: Overlap coefficient." in page.answer(edit)
    sources = page.saved(edit)["design"]["sources"]
    assert sources["phi"] == f"{source} [given for an earlier value; to be confirmed]"
    assert sources["attrition"] == "Planning allowance for incomplete records"
    assert page.saved(edit | {"as-of.design.sources.phi": ""})["design"]["sources"]["phi"] == source
    assert "Changed" not in page.answer({"design.phi": "83.5%", "design.attrition": "0.050"})


def test_a_source_that_was_saved_unconfirmed_is_flagged_when_the_file_is_opened(visit):
    saved = visit(RHC).saved({"design.phi": "0.9"})
    page = visit(saved)
    assert "given for an earlier value" in page.update()["page"]["notes"]["design.phi"]
    assert page.saved() == saved


def test_an_edited_count_flags_its_databases_source(visit):
    answer = visit(EXAMPLES / "matched.toml").answer({"databases.2.n_treated": "2700"})
    assert "Changed since its source was given: Claims B." in answer

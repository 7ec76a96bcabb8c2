"""The event is never taken for the censored time, whatever a column's name or labels."""

import pyreadstat
import pytest
from base_pilot import BASE, fit_base

from pspower import InputError

ALIVE = 1 - BASE.died


@pytest.mark.parametrize(
    "name",
    [
        "censored",
        "Censor",
        "os_cens",
        "cens",
        "PFS.CNSR",
        "alive",
        "alive_flag",
        "ALIVEFL",
        "alive_at_last_fu",
        "OSCENS",
        "eventFree",
        "Censored (1=yes)",
    ],
)
def test_a_name_that_may_mark_censoring_needs_its_level_named(name):
    data = BASE.assign(**{name: ALIVE})
    with pytest.raises(InputError, match="Name the level that is censored"):
        fit_base(data, outcome=name, time="days")
    pilot = fit_base(data, outcome=name, time="days", censored=1)
    assert (pilot.rho2, pilot.warnings) == (fit_base(outcome="died", time="days").rho2, ())


@pytest.mark.parametrize(
    "name",
    [
        "census",
        "licensed",
        "status",
        "event",
        "uncensored",
        "not_alive",
        "discharged_alive",
        "death_censored_graft_loss",
        "event_free_survival",
    ],
)
def test_a_name_that_only_resembles_censoring_gives_no_warning(name):
    assert fit_base(BASE.assign(**{name: BASE.died}), outcome=name, time="days").warnings == ()


@pytest.mark.parametrize(
    "labels",
    [
        {"variable_value_labels": {"status": {0: "Dead", 1: "Censored"}}},
        *(
            {"variable_value_labels": {"status": {0: "Other", 1: label}}}
            for label in ("Still alive", "Right-censored", "1: Alive")
        ),
        *(
            {"column_labels": {"status": title}}
            for title in (
                "Censoring indicator",
                "Censored (1=yes, 0=no)",
                "OS censoring flag",
                "Status (1=censored, 0=died)",
                "Status (dead=0, alive=1)",
                "Status (0 = death)",
                "Alive at last contact",
            )
        ),
    ],
)
def test_a_label_may_mark_censoring(tmp_path, labels):
    path = tmp_path / "p.sav"
    pyreadstat.write_sav(BASE.assign(status=ALIVE), str(path), **labels)
    with pytest.raises(InputError, match="Name the level that is censored"):
        fit_base(path, outcome="status", time="days")


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("y", "Died (0=censored, 1=died)"),
        ("y", "Status (0=alive, 1=dead)"),
        ("y", "Status: 1 if died, 0 if censored"),
        ("y", "Status (censored=0, died=1)"),
        ("y", "Death, censored at five years"),
        ("y", "Dead or alive"),
        ("y", "Progression-free survival"),
        ("cens", "Censoring status: 1 = event"),
    ],
)
def test_a_label_may_show_that_1_is_the_event(tmp_path, name, title):
    data = BASE.assign(**{name: BASE.died})
    path = tmp_path / "p.dta"
    pyreadstat.write_dta(data, str(path), column_labels={name: title})
    pilot = fit_base(path, outcome=name, time="days")
    assert (pilot.rho2, pilot.warnings) == (fit_base(outcome="died", time="days").rho2, ())


def test_being_alive_may_be_a_binary_outcome_and_an_expression_is_taken_at_its_word():
    data = BASE.assign(alive_flag=ALIVE)
    assert fit_base(data, outcome="alive_flag").warnings == ()
    assert fit_base(data, outcome="alive_flag == 0", time="days").warnings == ()


def test_an_event_that_contradicts_its_name_is_warned_of_until_confirmed():
    data, options = BASE.assign(cens=BASE.died), {"outcome": "cens", "time": "days"}
    assert "give censored = 0" in fit_base(data, event=1, **options).warnings[0]
    assert fit_base(data, event=1, censored=0, **options).warnings == ()


def test_a_censored_code_need_not_occur_and_a_measurement_may_have_any_name():
    data = BASE.assign(CNSR=ALIVE, censor_time=BASE.days)
    assert fit_base(data, outcome="CNSR", censored=[1, 2, 3]).sd == fit_base(outcome="died").sd
    assert fit_base(data, outcome="censor_time").sd == fit_base(outcome="days").sd

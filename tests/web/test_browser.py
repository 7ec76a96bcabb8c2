"""The page in headless Chromium: what its script does."""

import tomllib

from selenium.webdriver.common.keys import Keys
from support import BINARY, EXAMPLES, ps, study, text_of

import pspower
from pspower.web.entries import Entries

# Holds the reply to the next request for an address until `release()` is called.
HOLD_REPLY = """
    const [address, real] = [arguments[0], window.fetch];
    window.fetch = async (asked, options) => {
        if (!asked.startsWith(address)) return real(asked, options);
        window.fetch = real;
        const reply = await real(asked, { ...options, signal: undefined });
        await new Promise((release) => (window.release = release));
        return reply;
    };
"""


def binary_size(**changes):
    """Return the size of the opening example with these changes, as the page writes it."""
    values = {"effect_size": None, "risk_control": 0.2, "risk_treated": 0.15}
    return f"{ps(**values | changes).sample_size:,}"


def downloaded(page, path):
    """Wait for a download, and return its bytes. The file is removed, to free its name."""
    page.wait(lambda: path.exists() and path.stat().st_size)
    data = path.read_bytes()
    path.unlink()
    return data


def test_the_checked_power_follows_the_quick_answer(page):
    page.settle()
    page.run(HOLD_REPLY, "/check")
    page.enter("binary.risk_treated", "0.1")
    page.wait(lambda: page.run("return !!window.release"))
    page.wait_for(binary_size(risk_treated=0.1))
    page.run("window.release()")
    page.wait_for("Checked by simulation", "#check")
    assert "simulation" in page.text("#preview .summary ~ .summary ~ .summary")
    page.wait_for("Checked by simulation", "#status")


def test_a_slow_table_stays_dimmed_until_its_own_comes_even_with_no_check(page):
    page.click("#step-more summary")
    page.choose("design.check", "false")
    page.settle()
    page.run(HOLD_REPLY, "/check")
    page.choose("design.adjustment", "matching")
    size = binary_size(adjustment="matching")
    page.wait_for(size)
    assert page.text("#preview .outdated td.base") == "2,432"
    page.wait(lambda: page.run("return !!window.release"))
    page.run("window.release()")
    page.wait_for(size, "#preview:not(.partial) td.base")
    assert len(page.browser.find_elements("css selector", "#preview img")) == 2


def test_an_input_changes_the_result_the_link_and_the_pdf(page, downloads):
    sources = "return [...document.querySelectorAll('#preview img')].map((image) => image.src)"
    figures = page.run(sources)
    page.enter("design.phi", "0.85" + Keys.ENTER)
    size = binary_size(phi=0.85)
    page.wait_for(size)
    assert size in page.text("#preview td.base")
    assert not set(page.run(sources)) & set(figures)
    page.field("download-pdf").send_keys(Keys.ENTER)
    pdf = downloaded(page, downloads / "section.pdf")
    assert f"needs {size} participants" in text_of(pdf, "pdf")
    page.browser.get(page.field("link").get_attribute("href"))
    assert size in page.text("#headline")


def test_a_download_is_busy_and_holds_up_no_update(page, downloads):
    page.run(HOLD_REPLY, "/download")
    page.click("#download-html")
    assert page.field("download-html").get_attribute("aria-busy") == "true"
    page.enter("design.phi", "0.95")
    page.wait_for(binary_size(phi=0.95))
    page.wait(lambda: page.run("return !!window.release"))
    page.run("window.release()")
    assert "needs 2,432" in text_of(downloaded(page, downloads / "section.html"))
    page.wait(lambda: page.field("download-html").get_attribute("aria-busy") == "false")


def test_every_paragraph_is_copied_with_its_check(page):
    page.wait(page.field("copy").is_enabled)
    page.click("#copy")
    page.wait_for("copied", "#status")
    page.click("#step-wording summary")
    page.field("study.analysis").send_keys(Keys.CONTROL, "v")
    source = study(
        BINARY | {"name": "readmission within 30 days", "risk_control": 0.2, "risk_treated": 0.15},
        design={"sources": {"r": "A", "phi": "B"}},
    )
    source["outcomes"][0]["sources"] = {"risk_control": "C", "risk_treated": "D"}
    pasted = " ".join(page.value("study.analysis").split(" " * 2))  # A box has no line breaks.
    assert pasted == pspower.report_study(source).summary


def test_the_keyboard_alone_chooses_a_design_and_moves_a_slider(page):
    def tab_to(selector):
        for _ in range(40):
            page.press(Keys.TAB)
            if page.run("return document.activeElement.matches(arguments[0])", selector):
                return
        raise AssertionError(f"Tab does not reach {selector}")

    tab_to("[data-for='design.phi']")
    page.press(*[Keys.RIGHT] * 10)
    tab_to("[name='type']")
    page.press(Keys.LEFT)
    page.wait_for("886")
    assert not page.field("binary.risk_control").is_displayed()


def test_a_percentage_moves_its_slider(page):
    page.enter("design.r", "30%")
    assert page.find("[data-for='design.r']").get_property("value") == "0.3"


def test_an_error_shows_beside_its_field_links_to_it_and_stops_downloads(page):
    page.enter("design.power", "80")
    page.wait_for("For 80%, write 0.80.", "[data-error='design.power']")
    assert page.field("design.power").get_attribute("aria-invalid") == "true"
    assert not page.field("download-pdf").is_enabled()
    assert not page.field("copy").is_enabled()
    page.click("#blockers a")
    assert page.browser.switch_to.active_element == page.field("design.power")
    page.enter("design.power", "90%")
    page.wait_for(binary_size(power=0.9))
    assert page.text("[data-error='design.power']") == ""


def test_a_late_reply_does_not_overwrite_a_newer_one(page):
    page.run(HOLD_REPLY, "/update")
    page.enter("design.phi", "1")
    page.wait(lambda: page.run("return !!window.release"))
    page.enter("design.phi", "0.95")
    newer = binary_size(phi=0.95)
    page.wait_for(newer)
    page.settle()
    page.browser.execute_async_script("window.release(); setTimeout(arguments[0], 300)")
    assert newer in page.text("#headline")


def test_another_way_of_stating_a_value_starts_from_its_equivalent(page):
    page.enter("binary.risk_treated", "0.1")
    size = binary_size(risk_treated=0.1)
    page.wait_for(size)
    page.choose("binary.effect", "risk_ratio")
    assert page.value("binary.risk_ratio") == "0.5"
    page.wait_for("risk in the treated of 10.0%", "[data-note='binary.risk_ratio']")
    assert size in page.text("#headline")
    page.choose("overlap", "c_statistic")
    page.wait_for("overlap coefficient of 0.900", "[data-note='design.c_statistic']")
    page.choose("overlap", "phi")
    assert page.value("design.phi") == "0.9"


def test_the_script_and_the_server_agree_on_what_is_visible(page):
    sent = "return Object.fromEntries(new FormData(document.forms[0]))"
    visible_names = """
        const boxes = [...document.querySelectorAll(".field")];
        return boxes.filter((box) => !box.closest("[hidden]")).map((box) => box.dataset.name);
    """
    for name, value in [
        ("sizes", "databases"),
        ("type", "time-to-event"),
        ("time-to-event.baseline", "rate_control"),
        ("time-to-event.measure", "rmst"),
        ("design.estimand", "trimmed"),
        ("design.adjustment", "matching"),
        ("design.already_matched", "true"),
        ("aim", "non-inferiority"),
        ("question", "effect"),
        ("sizes", "counts"),
        ("design.adjustment", "stratification"),
        ("sizes", "controls"),
        ("type", "continuous"),
    ]:
        page.choose(name, value)
        entries = Entries(page.run(sent))
        expected = {name for name, field in entries.fields.items() if entries.is_visible(field)}
        assert set(page.run(visible_names)) == {n for n in expected if ".role" not in n}, name


def test_databases_are_added_pasted_and_removed(page, downloads):
    page.choose("sizes", "databases")
    page.click("#add-database")
    page.press("Registry", Keys.TAB, "700", Keys.TAB, "900")
    page.wait_for("Registry", "#preview table")
    page.click("[data-row='databases.1'] .remove")
    assert page.text("[data-row='databases.3'] legend") == "Database 2"
    page.click("#add-database")
    page.run(
        """const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", arguments[0]);
        document.activeElement.dispatchEvent(
            new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));""",
        "North\t300\t500\r\nSouth\t400\t600\r\n",
    )
    page.wait_for("pooled over four databases", "#answer")
    page.click("#download-toml")
    saved = tomllib.loads(downloaded(page, downloads / "study.toml").decode())["databases"]
    assert [tuple(database.values()) for database in saved] == [
        ("Database B", 500, 1000),
        ("Registry", 700, 900),
        ("North", 300, 500),
        ("South", 400, 600),
    ]


def test_an_outcome_is_added_edited_reached_from_its_error_and_removed(page):
    page.click("[data-outcome='add']")
    page.wait_for("Outcome 2", "#outcomes")
    page.press("bleeding")
    page.enter("binary.risk_control", "10%")
    page.click("[data-outcome='1']")
    page.wait_for("bleeding", "#blockers a")
    assert page.value("binary.risk_control") == "0.20"
    page.click("#blockers a")
    page.wait_for("bleeding", ".shown-outcome")
    page.enter("binary.risk_treated", "0,07")
    page.wait_for(binary_size(risk_control=0.1, risk_treated=0.07))
    page.click("[data-outcome='remove']")
    page.wait_for(binary_size())


def test_a_table_pasted_into_the_example_has_an_answer_and_a_blind_address(page):
    page.choose("sizes", "counts")
    page.enter("counts.table", "site,n_treated,n_control,events_treated,events_control\n")
    page.field("counts.table").send_keys("North,9000,8000,317,283")
    page.wait_for("That gives 1 comparison.", "[data-note='counts.table']")
    page.wait(lambda: "600" in page.browser.current_url)
    assert "smallest effect" in page.text("#answer")
    assert "317" not in page.browser.current_url
    assert page.find("[name='type']:checked").get_attribute("value") == "time-to-event"


def test_historical_controls_start_from_the_att_unless_another_was_chosen(page):
    page.choose("sizes", "controls")
    assert page.value("design.estimand") == "ATT"
    page.choose("sizes", "free")
    assert page.value("design.estimand") == ""
    page.choose("design.estimand", "ATO")
    page.choose("sizes", "controls")
    assert page.value("design.estimand") == "ATO"


def test_the_menu_of_main_tables_follows_the_study(page):
    menu = "[name='document.main_table']"
    assert "each database" not in page.text(menu)
    page.choose("sizes", "databases")
    page.wait_for("A row for each database", menu)
    assert "How the size is reached" not in page.text(menu)


def test_an_edited_value_flags_its_source_which_is_confirmed_or_replaced(page):
    page.open_example("Weighted cohort")
    page.enter("design.phi", "0.9")
    page.enter("design.r", "0.4")
    page.wait_for("Share treated; Overlap coefficient", "#warnings")
    page.click("[data-confirm='design.sources.phi']")
    page.wait(lambda: "Overlap" not in page.text("#warnings"))
    page.click("[data-replace='design.sources.r']")
    page.press("Our own count")
    page.wait(lambda: page.find("[name='as-of.design.sources.r']").get_property("value") == "0.4")
    assert page.value("design.sources.r") == "Our own count"
    assert page.text("#warnings") == ""
    page.enter("design.phi", "0.95")
    page.wait_for("given for 0.9:", "[data-note='design.phi']")


def test_a_study_file_loads_and_its_treated_share_follows_the_hazard_ratio(page):
    page.field("load").send_keys(str(EXAMPLES / "survival.toml"))
    page.wait_for("1,973")
    page.enter("time-to-event.hazard_ratio", "0.5")
    page.wait_for("hazard ratio of 0.50", "#answer")
    share = float(page.value("time-to-event.event_rate_treated"))
    assert abs(share - (1 - 0.76 ** (0.5 / 0.75))) < 1e-4
    page.enter("time-to-event.hazard_ratio", "0.75")
    page.wait_for("1,973")
    assert "quality-of-life" in page.text("#step-outcome")


def test_a_file_that_is_refused_says_why_and_leaves_the_design(page):
    page.field("load").send_keys(str(EXAMPLES / "pilot.toml"))
    page.wait_for("reads no data file", "#trouble")
    page.settle()
    assert "reads no data file" in page.text("#trouble")
    assert "2,432" in page.text("#headline")
    assert all("422" in entry["message"] for entry in page.browser.get_log("browser"))


def test_a_server_that_has_stopped_is_named(page):
    page.settle()
    page.run("window.fetch = () => Promise.reject(new TypeError())")
    page.enter("design.phi", "0.8")
    page.wait_for("Is pspower serve still running?", "#trouble")
    assert not page.field("copy").is_enabled()
    assert "stale" in page.field("result").get_attribute("class")

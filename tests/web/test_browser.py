"""The page in headless Chromium."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait
from support import EXAMPLES, ps, text_of

_OFFLINE = "gpu quic background-networking component-update sync dev-shm-usage"


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def browser(downloads):
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (binary and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "chromium or chromedriver is not installed"
        )
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in ("headless", "no-first-run", *(f"disable-{name}" for name in _OFFLINE.split())):
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture
def page(browser, address):
    browser.set_window_size(1300, 900)
    browser.get(address)
    yield browser
    assert browser.get_log("browser") == []


def enter(page, field, text):
    box = page.find_element("id", field)
    box.send_keys(Keys.CONTROL, "a")
    box.send_keys(text)


def text(page, selector):
    return page.execute_script("return document.querySelector(arguments[0])?.textContent", selector)


def wait_for(page, expected, selector="#preview h2"):
    WebDriverWait(page, 30).until(lambda _: expected in (text(page, selector) or ""))


def binary_size(**changes):
    return f"{ps(effect_size=None, risk_control=0.2, risk_treated=0.15, **changes).sample_size:,}"


def test_the_checked_power_follows_the_quick_answer(page):
    wait_for(page, "A simulation of the analysis gives", "#preview .summary")
    enter(page, "binary.risk_treated", "0.9")
    wait_for(page, "risk difference of 70", "#preview .summary")
    wait_for(page, "A simulation of the analysis gives", "#preview .summary")


def test_an_input_changes_the_result_the_link_and_the_pdf(page, downloads):
    figures = [
        image.get_attribute("src") for image in page.find_elements("css selector", "#preview img")
    ]
    enter(page, "design.phi", "0.85" + Keys.ENTER)
    wait_for(page, size := binary_size(phi=0.85))
    assert size in text(page, "#preview td.base")
    assert not {
        image.get_attribute("src") for image in page.find_elements("css selector", "#preview img")
    } & set(figures)
    page.find_element("id", "download-pdf").send_keys(Keys.ENTER)
    WebDriverWait(page, 60).until(
        lambda _: (path := downloads / "section.pdf").exists() and path.stat().st_size
    )
    assert f"A total of {size} participants" in text_of(
        (downloads / "section.pdf").read_bytes(), "pdf"
    )
    page.get(page.find_element("id", "link").get_attribute("href"))
    assert size in text(page, "#preview h2")


def test_the_keyboard_alone_changes_the_type_and_moves_a_slider(page):
    webdriver.ActionChains(page).send_keys(Keys.TAB, Keys.TAB, Keys.LEFT).perform()
    wait_for(page, "1,058")
    assert not page.find_element("id", "binary.risk_control").is_displayed()
    webdriver.ActionChains(page).send_keys(*[Keys.TAB] * 5, *[Keys.RIGHT] * 10).perform()
    wait_for(page, "886")


def test_an_error_shows_beside_its_field_and_stops_downloads(page):
    enter(page, "design.power", "80")
    wait_for(page, "For 80%, write 0.80.", "[data-error='design.power']")
    assert not page.find_element("id", "download-pdf").is_enabled()
    enter(page, "design.power", "90%")
    wait_for(page, binary_size(power=0.9))
    assert text(page, "[data-error='design.power']") == ""


def test_a_late_reply_does_not_overwrite_a_newer_one(page):
    page.execute_script("""
        const real = window.fetch;
        window.fetch = async (...request) => {
            window.fetch = real;
            const reply = await (await real(...request)).json();
            await new Promise((release) => (window.release = release));
            return { json: () => reply };
        };
    """)
    enter(page, "design.phi", "1")
    WebDriverWait(page, 30).until(lambda _: page.execute_script("return !!window.release"))
    enter(page, "design.phi", "0.95")
    wait_for(page, newer := binary_size(phi=0.95))
    page.execute_async_script("window.release(); setTimeout(arguments[0], 100)")
    assert newer in text(page, "#preview h2")


def test_a_study_file_loads(page):
    page.find_element("id", "load").send_keys(str(EXAMPLES / "survival.toml"))
    wait_for(page, "1,973")
    enter(page, "design.attrition", "0")
    wait_for(page, "No allowance is made for attrition", "#preview .summary")
    assert "quality-of-life" in page.find_element("name", "carried").get_attribute("value")


def test_it_fits_a_phone(page):
    metrics = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    overflow = page.execute_script(
        "const e = document.documentElement; return e.scrollWidth - e.clientWidth"
    )
    status = page.find_element("id", "status").rect
    page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert overflow == 0
    assert 0 <= status["x"] < status["y"] < 740

import os
import shutil
import threading
import tomllib
from urllib.parse import urlencode

import lxml.html
import pytest
import tomli_w
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait
from support import text_of

from pspower.web.app import create_app
from pspower.web.server import create_server

_OFFLINE = "gpu quic background-networking component-update sync dev-shm-usage"
_PATIENCE = 120  # seconds, for a machine under load


@pytest.fixture(scope="session")
def address():
    """A real server on a free port of the loopback address."""
    server = create_server(0)
    threading.Thread(target=server.run, daemon=True).start()
    assert server.effective_host == "127.0.0.1"
    return f"http://127.0.0.1:{server.effective_port}"


@pytest.fixture(scope="session")
def client():
    return create_app().test_client()


class Visit:
    """The page without a browser: `values` are what its form would send."""

    def __init__(self, client, query):
        self.client, self.tree = client, lxml.html.fromstring(client.get(f"/?{query}").text)
        for template in self.tree.xpath("//template"):
            template.drop_tree()
        self.values = {
            each.name: each.get("value") if each.tag == "input" else each.value
            for each in self.tree.forms[0].inputs
            if each.name and (each.get("type") != "radio" or each.checked)
        }

    def update(self, changes=(), route="/update"):
        return self.client.post(route, data=self.values | dict(changes)).json

    def answer(self, changes=(), route="/update"):
        return text_of(self.update(changes, route)["page"]["answer"].encode())

    def saved(self, changes=()):
        reply = self.client.post("/download/toml", data=self.values | dict(changes))
        assert reply.status_code == 200, self.update(changes)["errors"]
        return tomllib.loads(reply.text)

    def in_sight(self):
        return self.tree.xpath("//*[@data-name][not(ancestor-or-self::*[@hidden])]/@data-name")


@pytest.fixture(scope="session")
def visit(client):
    """Open the page as it first is, with a study, or with the values of a link."""

    def opened(study=None, **link):
        query = urlencode(link)
        if study is not None:
            data = tomli_w.dumps(study).encode() if isinstance(study, dict) else study.read_bytes()
            query = client.post("/load?name=study.toml", data=data).json["query"]
        return Visit(client, query)

    return opened


@pytest.fixture(scope="session")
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


class Page:
    """The page in Chromium, as a person uses it."""

    def __init__(self, browser, address):
        self.browser, self.address = browser, address
        self.run = browser.execute_script

    def open(self, query=""):
        self.browser.get(f"{self.address}/?{query}")

    def open_example(self, title):
        self.browser.get(self.browser.find_element("link text", title).get_attribute("href"))

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def field(self, name):
        return self.browser.find_element("id", name)

    def value(self, name):
        return self.field(name).get_property("value")

    def text(self, selector):
        script = "return document.querySelector(arguments[0])?.textContent ?? ''"
        return " ".join(self.run(script, selector).split())

    def click(self, selector):
        element = self.find(selector)
        self.run("arguments[0].scrollIntoView({block: 'center'})", element)
        element.click()

    def choose(self, name, value):
        self.click(f"[name='{name}'][value='{value}'], [name='{name}'] > [value='{value}']")

    def enter(self, name, text):
        self.field(name).send_keys(Keys.CONTROL, "a")
        self.field(name).send_keys(text or Keys.DELETE)

    def press(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def wait(self, condition):
        return WebDriverWait(self.browser, _PATIENCE, 0.1).until(lambda _: condition())

    def wait_for(self, expected, selector="#headline"):
        self.wait(lambda: expected in self.text(selector))

    def settle(self):
        """Until the last edit has its answer, and that its check."""
        busy = "#answer[aria-busy='true'], #check.waiting"
        self.wait(lambda: self.run("return !document.querySelector(arguments[0])", busy))


@pytest.fixture
def page(browser, address):
    page = Page(browser, address)
    page.resize(1366, 768)
    page.open()
    yield page
    assert browser.get_log("browser") == []

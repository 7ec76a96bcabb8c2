"""What is on the first screen, and what a screen reader is given."""

import pytest

from pspower.web.words import EXAMPLES

# What a browser's own bars leave of a laptop's 1366 by 768, and of a small phone's 360 by 740.
SCREENS = {"laptop": (1366, 640), "phone": (360, 640)}
POOR = "type=binary&question=size&design.r=0.1&design.phi=0.78&binary.name=death"
POOR += "&binary.risk_control=0.2&binary.risk_treated=0.15"
CUT_OFF = """
    const ruler = document.createElement("canvas").getContext("2d");
    return [...document.querySelectorAll("select")].flatMap((menu) => {
        ruler.font = getComputedStyle(menu).font;
        const room = menu.clientWidth - 30;  // its padding and its arrow
        const texts = menu.clientWidth ? [...menu.options].map((option) => option.text) : [];
        return texts.filter((text) => ruler.measureText(text).width > room);
    });
"""


def bottom_of(page, selector):
    return page.run("return arguments[0].getBoundingClientRect().bottom", page.find(selector))


def unfold_all(page):
    page.run("document.querySelectorAll('details').forEach((each) => (each.open = true))")


@pytest.mark.parametrize("screen", SCREENS)
def test_the_numbers_the_check_and_the_warnings_are_on_the_first_screen(page, screen):
    width, height = SCREENS[screen]
    page.resize(width, height)
    for title in EXAMPLES.values():
        page.open_example(title)
        page.settle()
        assert "Checked by simulation" in page.text("#check"), title
        assert bottom_of(page, "#answer") <= height, title
        unfold_all(page)
        assert (
            page.run("const e = document.documentElement; return e.scrollWidth - e.clientWidth")
            == 0
        )
        assert page.run(CUT_OFF) == []
    page.open(POOR)
    page.settle()
    assert len(page.browser.find_elements("css selector", "#warnings li")) >= 2
    assert bottom_of(page, "#answer") <= height


def test_on_a_phone_the_answer_follows_the_form_down(page):
    page.resize(*SCREENS["phone"])
    page.open(POOR)
    page.run("arguments[0].scrollIntoView()", page.field("design.power"))
    page.wait(page.field("bar").is_displayed)
    page.settle()
    assert page.text("#headline") in page.text("#bar")
    assert "warnings" in page.text("#bar")
    assert bottom_of(page, "#bar") == SCREENS["phone"][1]


def test_every_control_has_a_name_and_every_id_is_its_own(page):
    page.open_example(EXAMPLES["matched"])
    page.click("#add-database")
    unfold_all(page)
    nodes = page.browser.execute_cdp_cmd("Accessibility.getFullAXTree", {})["nodes"]
    roles = ("textbox", "combobox", "radio", "slider", "button", "link", "image")
    names = [n["name"]["value"] for n in nodes if n.get("role", {}).get("value") in roles]
    assert len(names) > 80
    assert all(name.strip() for name in names)
    assert "Remove database 5" in [" ".join(name.split()) for name in names]
    ids = page.run("return [...document.querySelectorAll('[id]')].map((each) => each.id)")
    assert len(ids) == len(set(ids))

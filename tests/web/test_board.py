"""The board in headless Chromium."""

import re

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from petriplan import to_text
from tests.support import MODELS, awkward_net

expect.set_options(timeout=30_000)


@pytest.fixture
def page(browser, server):
    """The board. It must raise no error, and ask for nothing but its own server."""
    own, errors, requests = browser.new_page(viewport={"width": 1366, "height": 768}, timezone_id="Asia/Tokyo"), [], []
    own.set_default_timeout(30_000)
    own.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
    own.on("pageerror", errors.append)
    own.on("request", lambda request: requests.append(request.url))
    own.goto(server.address)
    own.wait_for_selector("section:not([hidden])")
    yield own
    own.close()
    strangers = [url for url in requests if not url.removeprefix("blob:").startswith((server.base, "data:"))]
    assert (errors, strangers) == ([], [])


def tab(page, name):
    page.locator("#tabs").get_by_text(name, exact=True).click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).filter(visible=True).first.click()


def answer(page, verb="Apply", **values):
    for name, value in values.items():
        field = page.locator(f"dialog [name={name}]")
        field.select_option(value) if field.evaluate("own => own.tagName") == "SELECT" else field.fill(value)
    press(page, verb)


def upload_and_plan(page, file, heading):
    tab(page, "Files")
    page.locator("#picker").set_input_files(file)
    expect(page.locator("#read")).to_contain_text(heading)
    page.locator("#read input").fill("1")
    press(page, "Plan it")
    expect(page.locator("#gantt")).to_be_visible()


def test_a_planners_morning(page, server, tmp_path):
    upload_and_plan(page, MODELS / "pump_works.xlsx", "'Due date' as due")
    assert "token" not in page.url
    tab(page, "Orders")
    expect(page.locator("#orders tbody tr").first).to_contain_text(re.compile(r"\d%.* is (lacking|busy) for \d"))
    page.locator("#orders tbody button").first.click()
    expect(page.locator("#story")).to_contain_text(re.compile(r"It is .* late: "))

    press(page, "Whole plan")
    page.locator("#search").fill("SO-1020: HOUSING")
    page.locator("#search").press("Enter")
    expect(page.locator("#selection")).to_be_visible()
    page.locator("#search").fill("")
    box, first = page.locator("#selection").bounding_box(), server.get("scenarios")[-1]
    (begin, end), width = (
        server.get(f"runs/{first['run']}/chart")["plan"]["span"],
        page.locator("#gantt").bounding_box()["width"],
    )
    week = (width - 132) / (1.03 * (end - begin)) * 7 * 86_400_000
    page.mouse.move(x := box["x"] + 1, y := box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(x + week, y, steps=4)
    page.mouse.up()
    expect(page.locator("#details h2").first).to_contain_text("Move 'SO-1020: HOUSING")
    assert len(server.get(f"runs/{server.get('scenarios')[-1]['run']}/chart")["plan"]["pinned"]) == 1

    press(page, "Breakdown")
    answer(page, resource="grinder", begin="2027-05-04T06:00", end="2027-05-06T06:00")
    expect(page.locator("#details")).to_contain_text(re.compile(r"'grinder' is down .* steps moved.*Now late"))
    for _ in range(2):
        label = page.locator("#undo").get_attribute("title")
        press(page, "Undo")
        expect(page.locator("#undo")).not_to_have_attribute("title", label)
    assert server.get("scenarios")[-1]["run"] == first["run"]

    tab(page, "Scenarios")
    press(page, "Copy")
    page.locator("dialog [name=name]").fill("Saturdays")
    page.locator("dialog button.main").click()
    expect(page.locator("#title")).to_have_text("Saturdays")
    press(page, "Add a shift")
    answer(page, days="Sat", hours="6:00-14:00", seconds="1")
    expect(page.locator("#scenarios table")).to_contain_text(
        re.compile("pump works.*Saturdays.*A shift Sat 6:00-14:00")
    )
    for name, text in (("Load", "Sat 05-08"), ("Materials", "CASTING-"), ("Dispatch lists", "paint booth")):
        tab(page, name)
        expect(page.locator("section:not([hidden]) :is(table, h2)").filter(has_text=text).first).to_be_visible()
    with page.expect_download() as download:
        page.locator("#download").select_option("xlsx")
    download.value.save_as(path := tmp_path / "plan.xlsx")
    assert {"plan", "orders", "load", "purchases", "saw"} <= set(load_workbook(path).sheetnames)


def test_a_modeller_and_names_that_look_like_markup(page):
    name = '<img src=x onerror="throw 1">'
    text = to_text(awkward_net(name))
    upload_and_plan(
        page, {"name": "odd.petri", "mimeType": "text/plain", "buffer": text.encode()}, f"{name} has 1 orders"
    )
    for view in ("Orders", "Load", "Dispatch lists", "Scenarios"):
        tab(page, view)
        expect(page.locator("section:not([hidden]) table").first).to_contain_text(name)
    assert page.locator("img").count() == 0
    tab(page, "Net")
    expect(page.locator("#drawing img")).to_be_visible()
    page.locator("#text").fill("part a\ntransition t: -> b\norder o: a")
    expect(page.locator("#errors")).to_contain_text("Line 2: unknown place 'b'")
    page.locator("#text").fill("part a\ntransition t: -> a takes 7\norder o: a")
    press(page, "Plan this text")
    expect(page.locator("#figures")).to_contain_text("makespan7")
    press(page, "Compare methods")
    answer(page, "Compare", methods="threshold, nonsense, ga", seconds="0.2")
    expect(page.locator("#curves .scatterlayer .trace")).to_have_count(2)
    expect(page.locator("#methods")).to_contain_text("unknown method 'nonsense'")
    expect(page.locator("#methods")).to_contain_text("refused")

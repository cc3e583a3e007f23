"""The board in headless Chromium."""

import re

from openpyxl import load_workbook
from playwright.sync_api import expect

from petriplan import to_text
from tests.support import MODELS, awkward_net
from tests.web.driving import answer, choose, drag, find, press, store_and_plan, tab


def upload_and_plan(page, files, words):
    choose(page, files)
    expect(page.locator("#verdict")).to_contain_text(words)
    store_and_plan(page)


def test_a_planners_morning(page, server, tmp_path):
    upload_and_plan(page, MODELS / "pump_works.xlsx", "'Due date' as due")
    assert "token" not in page.url
    tab(page, "Orders")
    expect(page.locator("#orders tbody tr").first).to_contain_text(re.compile(r"\d%.* is (lacking|busy) for \d"))
    page.locator("#orders tbody button").first.click()
    expect(page.locator("#story")).to_contain_text(re.compile(r"It is .* late: "))

    press(page, "Whole plan")
    first = server.get("scenarios")[-1]
    begin, end = server.get(f"runs/{first['run']}/chart")["plan"]["span"]
    week = (page.locator("#gantt").bounding_box()["width"] - 132) / (1.03 * (end - begin)) * 7 * 86_400_000
    drag(page, find(page, "SO-1002: HOUSING"), week)
    expect(page.locator("#details h2").first).to_contain_text("Move 'SO-1002: HOUSING")
    assert len(server.get(f"runs/{server.get('scenarios')[-1]['run']}/chart")["plan"]["pinned"]) == 1

    press(page, "Breakdown")
    answer(page, resource="grinder", begin="2027-05-04T06:00", end="2027-05-06T06:00")
    expect(page.locator("#details")).to_contain_text(re.compile(r"'grinder' is down .* steps moved.*Now late"))
    for _ in range(2):
        label = page.locator("#undo").get_attribute("title")
        press(page, "Undo")
        expect(page.locator("#undo")).not_to_have_attribute("title", label)
        expect(page.locator("#job")).to_be_hidden()
    assert server.get("scenarios")[-1]["run"] == first["run"]

    tab(page, "Scenarios")
    press(page, "Copy")
    answer(page, name="Saturdays")
    expect(page.locator("#title")).to_have_text("Saturdays")
    press(page, "Add a shift")
    answer(page, days="Sat", hours="6:00-14:00", seconds="1")
    expect(page.locator("#scenarios table")).to_contain_text(
        re.compile("pump works.*Saturdays.*A shift Sat 6:00-14:00")
    )
    for name, text in (("Load", "Sat 05-08"), ("Materials", "CASTING-"), ("Dispatch lists", "paint booth")):
        tab(page, name)
        expect(page.locator("section:not([hidden]) :is(table, h2)").filter(has_text=text).first).to_be_visible()
    press(page, "Download…")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowUp")
    with page.expect_download() as download:
        answer(page)
    download.value.save_as(path := tmp_path / "plan.xlsx")
    assert {"plan", "orders", "load", "purchases", "saw"} <= set(load_workbook(path).sheetnames)


def test_a_modeller_and_names_that_look_like_markup(page):
    name = '<img src=x onerror="throw 1">'
    text = to_text(awkward_net(name))
    upload_and_plan(page, {"odd.petri": text.encode()}, f"{name} has 1 order")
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
    expect(page.locator("#figures")).to_contain_text("length of the plan7 h")
    press(page, "Compare methods")
    answer(page, methods="threshold, nonsense, ga", seconds="0.2")
    expect(page.locator("#curves .scatterlayer .trace")).to_have_count(2)
    expect(page.locator("#methods")).to_contain_text("unknown method 'nonsense'")
    expect(page.locator("#methods")).to_contain_text("refused")

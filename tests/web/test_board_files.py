"""Files, their preview and their versions, in headless Chromium."""

import re

from playwright.sync_api import expect

from tests.web.driving import SHOP, answer, change, choose, contents, press, store_and_plan, tab, type_into


def names(server):
    return {net["name"] for net in server.get("nets")}


def test_the_next_export_revises_the_plan_and_keeps_its_pin_and_its_freeze(new_shop, open_board, server):
    name = new_shop()
    scenario = server.get("scenarios")[-1]["id"]
    server.change(scenario, kind="move", transition="C: P 10", order="C", start="2027-03-04 06:00", to="mill 2")
    server.client.post(f"scenarios/{scenario}/freeze", json={"freeze": "4h"})
    page = open_board()
    choose(page, contents(settings="unit,start; h,2027-03-02 06:00", orders=SHOP["orders"] + "; D,P,1,2027-03-12"))
    expect(page.locator("#verdict")).to_contain_text(re.compile(f"new version of {name}.*orderD.1 of P"))
    press(page, "Store it")
    page.locator("#read").get_by_role("button", name=f"Revise the plan of {name}").click()
    expect(page.locator("#details")).to_contain_text(
        re.compile(r"data of 2027-03-02.*steps moved.*changes in the data")
    )
    expect(page.locator("#freeze")).to_have_value("4")
    firings = server.get(f"runs/{server.get('scenarios')[-1]['run']}")["firings"]
    pinned = [(own["starts_at"][:16], own["by"]) for own in firings if own.get("pinned")]
    assert pinned == [("2027-03-04T06:00", ["mill 2"])]

    tab(page, "Files")
    page.locator("#stored tr", has_text="in use").first.get_by_role("button", name="Delete").click()
    answer(page)
    expect(page.locator("#stored tr", has_text=name).filter(has_text="in use")).to_contain_text("2027-03-01 06:00")
    assert next(net["orders"] for net in server.get("nets") if net["name"] == name) == 4


def test_a_column_is_corrected_and_the_mapping_is_remembered(page, server):
    stored, settings = names(server), b"name,unit,start\nsawmill,h,2027-03-01\n"
    choose(page, {"jobs.csv": b"Job,Machine,Zzz\nj1,saw,30\nj9,saw,90\n", "settings.csv": settings})
    expect(page.locator("#confirm")).to_be_disabled()
    page.get_by_label("Table in jobs").select_option("operations")
    page.get_by_label("Meaning of Zzz in jobs").select_option("duration")
    page.get_by_label("Unit of Zzz in jobs").select_option("min")
    expect(page.locator("#mapping")).to_have_value(re.compile('duration_unit = "min"'))
    expect(page.locator("#tables")).to_contain_text("2 of 2 rows are used")
    assert names(server) == stored
    store_and_plan(page)
    expect(page.locator("#figures")).to_contain_text("Mon 01 Mar 02:00")

    choose(page, {"jobs_2.csv": b"Job,Machine,Zzz\nj9,saw,60\n", "settings.csv": settings})
    expect(page.get_by_label("Unit of Zzz in jobs_2")).to_have_value("min")
    page.locator("#mapping-editor summary").click()
    query = "[operations]\nquery = 'SELECT Job AS \"order\", Machine AS work_centre, 7 AS duration FROM jobs_2'"
    type_into(page.locator("#mapping"), query)
    press(page, "Read with this mapping")
    expect(page.locator("#tables article", has_text="query of operations")).to_contain_text("j9saw7")


def test_a_typed_start_is_stored_whole_and_does_not_outlive_its_files(page, server):
    choose(page, contents(orders="order,item; typed,P"))
    start = page.locator("#reading [name=start]")
    start.fill("2027-05-03T06:00")
    start.focus()
    page.keyboard.type("0517")
    type_into(page.locator("#reading [name=name]"), "typed start")
    press(page, "Store it")
    expect(page.locator("#verdict")).to_contain_text("The plan begins on 2027-05-17 06:00")
    press(page, "Store it")
    expect(page.locator("#read")).to_contain_text("typed start is stored")
    assert server.get("versions")[-1]["start"] == "2027-05-17 06:00"
    choose(page, contents(orders="order,item; other,P"))
    expect(page.locator("#verdict")).to_contain_text(
        re.compile(r"export.* has 1 order.*begins on 2027-03-01 06:00. It is new")
    )


def test_a_folder_with_only_a_header_replaces_nothing(new_shop, open_board, tmp_path):
    name = new_shop()
    for file, content in contents(orders="order,item").items():
        (tmp_path / file).write_bytes(content)
    page = open_board()
    tab(page, "Files")
    page.locator("#folder").set_input_files(tmp_path)
    expect(page.locator("#verdict")).to_contain_text(f"no open orders, so it does not take the place of {name!r}")
    expect(page.locator("#confirm")).to_be_disabled()


def test_a_message_names_the_field_of_the_form(page):
    choose(page, contents(orders="order,item,due; A,P,03/04/2027"))
    expect(page.locator("#verdict")).to_contain_text("Settle it with the field 'Dates'")
    page.locator("#reading [name=dates]").select_option("dmy")
    press(page, "Read again")
    expect(page.locator("#confirm")).to_be_enabled()


def test_opening_the_last_plan_adds_no_scenario(shop, server):
    change(shop, "Due date", "'C' is due", order="C", due="2027-03-11T12:00")
    scenarios = server.get("scenarios")
    tab(shop, "Files")
    shop.locator("#stored tr", has_text=re.compile(scenarios[-1]["name"] + "4")).get_by_text(
        "Open its last plan"
    ).click()
    expect(shop.locator("#gantt")).to_be_visible()
    assert server.get("scenarios") == scenarios

"""The chart and the changes to a plan, in headless Chromium."""

import re

from playwright.sync_api import expect

from tests.web.driving import answer, change, drag, find, press, tab, type_into

TUESDAY = "2027-03-02T06:00"


def last_plan(server):
    return server.get(f"runs/{server.get('scenarios')[-1]['run']}")["firings"]


def test_an_exact_name_wins_in_both_searches(shop):
    find(shop, "A1")
    for _ in range(3):
        expect(shop.locator("#details")).to_contain_text(re.compile(r"Order A1\D"))
        shop.keyboard.press("Enter")
    tab(shop, "Orders")
    for words, rows in (("A", ["A1", "A10"]), ("a1", ["A1"])):
        type_into(shop.get_by_label("Find an order, item or customer"), words)
        names = shop.locator("#orders tbody tr:visible td:first-child").all_inner_texts()
        assert sorted(name for name in names if name.startswith("A")) == rows


def test_the_freeze_outlives_the_page_and_improve_says_when_it_gains_nothing(shop, server):
    type_into(shop.locator("#freeze"), "240")
    with shop.expect_response("**/freeze"):
        shop.keyboard.press("Tab")
    shop.reload()
    expect(shop.locator("#freeze")).to_have_value("240")
    before = last_plan(server)
    change(shop, "Improve", "none was found", seconds="1")
    assert last_plan(server) == before


def test_a_breakdown_is_on_its_machine_in_the_chart_and_the_lists(shop, server):
    change(shop, "Set now", "It is now", now="2027-03-01T08:00")
    (listed,) = server.get(f"runs/{server.get('scenarios')[-1]['run']}/tables/dispatch", resource="mill 2")
    running = listed["rows"][1][2]
    change(shop, "Breakdown", "'mill 2' is down", resource="mill 2", begin="2027-03-01T07:00", end=TUESDAY)
    lanes = {
        own["name"]: own for own in server.get(f"runs/{server.get('scenarios')[-1]['run']}/chart")["plan"]["lanes"]
    }
    assert (len(lanes["mill 1"]["down"]), len(lanes["mill 2"]["down"])) == (0, 1)
    has_purple = """() => {
        const canvas = document.querySelector("canvas");
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return data.some((red, n) => n % 4 === 0 && red > 140 && red < 170 && data[n + 1] < 100 && data[n + 2] > 170);
    }"""
    shop.wait_for_function(has_purple)
    tab(shop, "Dispatch lists")
    shop.get_by_label("Whose list").select_option("mill 2")
    expect(shop.locator("#dispatch article")).to_have_count(1)
    expect(shop.locator("#dispatch tbody tr").first).to_contain_text(re.compile(f"06:00Tue 2027-03-02 09:00{running}"))


def test_the_due_date_follows_the_order_that_is_typed(shop):
    press(shop, "Due date")
    expect(shop.locator("dialog [name=due]")).to_have_value("")
    type_into(shop.locator("dialog [name=order]"), "C")
    expect(shop.locator("dialog [name=due]")).to_have_value("2027-03-13T00:00")


def test_drags_that_cannot_hold_and_a_double_click_on_undo(shop, server):
    change(shop, "Set now", "It is now", now="2027-03-01T11:00")
    change(shop, "Due date", "'C' is due", order="C", due="2027-03-11T12:00")
    drag(shop, find(shop, f"{last_plan(server)[0]['order']}: P 10"), 300)
    expect(shop.locator("#message")).to_contain_text("is finished, and so cannot be moved")
    point = find(shop, "C: P 20")
    drag(shop, point, 1300 - point[0])
    shop.locator("#undo").dblclick()
    expect(shop.locator("#undo")).to_have_attribute("title", re.compile("It is now"))
    expect(shop.locator("#alert")).to_be_hidden()
    assert len(server.get("scenarios")[-1]["steps"]) == 2


def test_a_change_of_machine_is_one_row_that_fits_the_panel(new_shop, open_board):
    routings = "item,operation,work_centre,run; P,10,mill,2; P,10,saw,30"
    new_shop(routings=routings, orders="order,item,due; a very long name of an order that fills the panel,P,2027-03-12")
    page = open_board()
    find(page, "a very long")
    press(page, "Move…")
    answer(page, to="saw")
    expect(page.locator("#details tbody tr")).to_have_text([re.compile(r"on saw.*mill.*saw")])
    assert page.locator("#details").evaluate("own => own.scrollWidth <= own.clientWidth")


def test_orders_that_cannot_be_made_are_in_the_headline(new_shop, open_board):
    new_shop(items=None, stock="item,quantity; x,4")
    expect(open_board().locator("#figures")).to_contain_text(
        re.compile(r"not made2 of 4late orders\d of 4.*lateness[\d.]+ h")
    )


def test_a_promise_is_accepted_and_gets_its_release_and_its_purchase(shop):
    press(shop, "Promise")
    answer(shop, item="P", quantity="3")
    expect(shop.locator("dialog")).to_contain_text(re.compile(r"3 of P can be complete on .*to buy for it"))
    date = re.search("complete on (.*)", shop.locator("dialog h2").inner_text())[1]
    answer(shop, order="N", customer="Waterworks")
    expect(shop.locator("#details h2").first).to_contain_text("Promise 'N'")
    find(shop, "N")
    expect(shop.locator("#details")).to_contain_text(f"Due {date}. Complete {date}.")
    tab(shop, "Materials")
    expect(shop.locator("#materials")).to_contain_text(re.compile(r"To release today.*To expedite.*To buy.*x3"))


def test_a_remedy_is_applied_in_a_copy_with_its_gain(shop, server):
    before = server.get("scenarios")[-1]
    tab(shop, "Remedies")
    press(shop, "Find remedies")
    gain = shop.locator("#remedies tbody tr td:nth-child(3)").first.inner_text()
    press(shop, "Apply in a copy")
    expect(shop.locator("#details")).to_contain_text(f"This change gains {gain} of weighted lateness")
    original, copy = server.get("scenarios")[-2:]
    assert (original, copy["metrics"]["tardiness"]) == (before, before["metrics"]["tardiness"] - float(gain.split()[0]))


def test_a_change_whose_answer_is_lost_is_made_once(shop, server):
    def cut(route):
        route.fetch()
        route.abort()

    shop.route("**/changes", cut, times=1)
    shop.route("**/jobs/*", lambda route: route.abort(), times=1)
    change(shop, "Due date", "'C' is due", order="C", due="2027-03-11T12:00")
    assert len(server.get("scenarios")[-1]["steps"]) == 2
    shop.route("**/undo", cut, times=1)
    press(shop, "Undo")
    expect(shop.locator("#undo")).to_be_disabled()
    expect(shop.locator("#alert")).to_be_hidden()


def test_an_outdated_list_is_not_printed_and_a_page_says_what_it_is(shop, server):
    tab(shop, "Dispatch lists")
    shop.evaluate("window.print = () => (window.printed = dispatchEvent(new Event('beforeprint'))); 0")
    scenario = server.get("scenarios")[-1]
    run = server.change(scenario["id"], kind="due", order="C", due="2027-03-11")["run"]
    press(shop, "Print")
    expect(shop.locator("#message")).to_contain_text("was changed elsewhere")
    expect(shop.locator("#dispatch")).to_contain_text("2027-03-12 00:00")
    press(shop, "Print")
    shop.wait_for_function("() => window.printed")
    shop.emulate_media(media="print")
    title = shop.locator("#dispatch thead tr").first
    expect(title).to_be_visible()
    expect(title).to_contain_text(re.compile(f"mill 1 – {scenario['name']}, plan {run} of .*, printed "))  # noqa: RUF001

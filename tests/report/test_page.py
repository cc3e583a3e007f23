"""The report in headless Chromium."""

from contextlib import contextmanager

import pytest

from petriplan import compare, parse, read, simulate, solve, write_report
from tests.support import MODELS, awkward_net


@pytest.fixture
def opened(browser, tmp_path):
    """Open a report. It must raise no error, and ask for nothing but itself."""

    @contextmanager
    def calendar(subject):
        write_report(subject, path := tmp_path / "report.html")
        page, errors, requests = browser.new_page(offline=True, timezone_id="Asia/Tokyo"), [], []
        page.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]", timeout=90_000)
        yield page
        page.close()
        assert (errors, [url for url in requests if not url.startswith("data:")]) == ([], [path.as_uri()])

    return calendar


def slide(page, thousandths):
    page.locator("#slider").fill(str(thousandths))


def hover_over_a_bar(page):
    box = page.locator("#gantt .barlayer .trace:has(text) .point path").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    return page.locator("#gantt .hovertext").text_content()


def test_the_slider_replays_the_marking_and_names_stay_text_in_a_comparison(opened):
    name = "</script><b>x"
    with opened(compare(awkward_net(name), ["greedy", "blind"], evaluations=5)) as page:
        assert (page.title(), page.inner_text("h1")) == (name, name)
        assert page.inner_text("#marking") == f"{name}1: 1"
        before = page.locator("#gantt .cursor").bounding_box()["x"]
        slide(page, 750)
        assert (page.inner_text("#clock"), page.inner_text("#marking")) == ("1.5", "No place holds a token.")
        assert page.locator("#p0 text").all_text_contents() == [name + "1", "● 0"]
        assert page.locator("#t0.running").count() == 1
        assert page.locator("#gantt .cursor").bounding_box()["x"] > before
        assert hover_over_a_bar(page).startswith(f"{name}order {name}by {name}2")
        assert page.locator("#summaries td:first-child").all_text_contents() == [name, name]
        assert page.locator("#curves .legendtext").all_text_contents() == ["greedy", "blind"]
        assert page.locator("main b").count() == 0


def test_dates_closed_times_rows_and_zoom(opened):
    with opened(solve(read(MODELS / "cabinet_shop.petri"), evaluations=1500)) as page:
        assert page.inner_text("#clock") == "Mon, 03 May 2027 06:00"
        assert {"laser", "ada", "sheet", "due dates"} <= set(page.locator("#gantt .ytick").all_text_contents())
        assert "closed" in page.locator("#gantt .legendtext").all_text_contents()
        area = page.locator("#gantt .nsewdrag").bounding_box()
        assert page.locator("#gantt .cursor").bounding_box()["x"] - area["x"] == pytest.approx(
            area["width"] / 102, abs=3
        )
        whole = page.evaluate("byId('stock').layout.xaxis.range")
        page.mouse.move(area["x"] + 100, area["y"] + 50)
        page.mouse.down()
        page.mouse.move(area["x"] + 300, area["y"] + 50, steps=3)
        page.mouse.up()
        page.wait_for_selector("#gantt .cursor", state="hidden")
        assert (
            page.evaluate("byId('stock').layout.xaxis.range")
            == page.evaluate("byId('gantt').layout.xaxis.range")
            != whole
        )
        page.check("[value=order]")
        page.wait_for_selector("#gantt .ytick:has-text('o30')")


def test_two_thousand_firings(opened):
    orders = "".join(f"order o{n}: z due {2 * n}\n" for n in range(1000))
    net = parse(
        "resource m = 3\npart a, z\ntransition s: -> a takes 2 uses m\ntransition t: a -> z takes 3 uses m\n" + orders
    )
    with opened(simulate(net, "edd")) as page:
        assert page.locator("#gantt .barlayer .point").count() == 2000
        slide(page, 500)
        assert page.locator("#net .running").count() > 0

"""Scenarios and the net's text, in headless Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.web.driving import answer, change, press, tab

LINE = b"""net line
resource m
part a, z
transition t: a -> z  takes 2  uses m
order x: a -> z  due 2
order y: a -> z  due 4
minimize tardiness
"""


@pytest.fixture
def editor(server, open_board):
    server.upload({"line.petri": LINE})
    server.run("nets/line/solve", evaluations=50, scenario="line")
    page = open_board()
    tab(page, "Net")
    expect(page.locator("#text")).to_have_value(re.compile("transition t"))
    return page


def add_line(page, line):
    page.locator("#text").focus()
    page.keyboard.press("Control+End")
    page.keyboard.type(f"\n{line}")


def change_two_due_dates_elsewhere(editor, server):
    """Make the changes as another tab would, and come back to the text."""
    scenario = server.get("scenarios")[-1]["id"]
    server.change(scenario, kind="due", order="x", due=3)
    server.change(scenario, kind="due", order="y", due=9)
    editor.reload()
    expect(editor.locator("#gantt")).to_be_visible()
    tab(editor, "Net")


def test_a_text_keeps_its_comments_and_the_changes_of_another_tab(editor, server):
    add_line(editor, "# one more\norder w: a -> z")
    change_two_due_dates_elsewhere(editor, server)
    expect(editor.locator("#text")).to_have_value(re.compile(r"(?=.*order w)(?=.*due 3)(?=.*due 9)", re.S))
    press(editor, "Plan this text")
    add_line(editor, "# typed meanwhile")
    expect(editor.locator("#undo")).to_have_attribute("title", "Edit the net's text")
    expect(editor.locator("#job")).to_be_hidden()
    expect(editor.locator("#text")).to_have_value(re.compile(r"# one more.*# typed meanwhile", re.S))
    text = server.client.get(f"runs/{server.get('scenarios')[-1]['run']}/export.petri").text
    press(editor, "Plan this text")
    expect(editor.locator("#discard")).to_be_hidden()
    assert all(words in text for words in ("order w", "due 3", "due 9"))


def test_a_text_that_would_drop_changes_names_them_all(editor, server):
    editor.locator("#text").fill(LINE.decode().replace("due 2", "due 7"))
    change_two_due_dates_elsewhere(editor, server)
    press(editor, "Plan this text")
    expect(editor.locator("dialog li")).to_have_text(["'x' is due at 3", "'y' is due at 9"])


def test_methods_are_compared_on_the_text_on_screen_and_stop_together(editor):
    add_line(editor, "order w: a -> z  due 0")
    press(editor, "Compare methods")
    answer(editor, methods="threshold", seconds="0.2")
    expect(editor.locator("#methods tbody td").nth(2)).to_have_text("6")
    # The bound knows no changeovers, so no search ends by itself before it is stopped.
    add_line(editor, "order u: a -> z  due 0  family red\norder v: a -> z  due 0  family blue")
    add_line(editor, "changeover m: * -> * takes 9")
    press(editor, "Compare methods")
    answer(editor, methods="blind, ga, threshold", seconds="600")
    press(editor, "Stop")
    expect(editor.locator("#methods tbody tr")).to_have_text([re.compile("blind")])
    expect(editor.locator("#job")).to_be_hidden()
    add_line(editor, "# another net")
    expect(editor.locator("#methods")).to_be_empty()


def test_a_copy_shows_its_steps_and_only_like_plans_are_best(new_shop, open_board):
    other, name = new_shop(orders="order,item,due; A,P,2027-03-01"), new_shop()
    page = open_board()
    change(page, "Due date", "'C' is due", order="C", due="2027-03-11T12:00")
    tab(page, "Scenarios")
    press(page, "Copy")
    answer(page, name=f"{name} longer")
    expect(page.locator("#title")).to_have_text(f"{name} longer")
    press(page, "Add a shift")
    answer(page, days="Mon", hours="8:00-12:00", seconds="1")
    expect(page.locator("dialog[open]")).to_contain_text("adds no hour")
    expect(page.locator("dialog [name=days]")).to_have_value("Mon")
    answer(page, hours="14:00-22:00")
    expect(page.locator("#scenarios td:last-child li")).to_have_text(
        [re.compile(own) for own in ("Plan", "'C' is due", r"gains \d")]
    )
    column = page.locator("#scenarios th").all_inner_texts().index(other) + 1
    expect(page.locator(f"#scenarios td:nth-child({column}) strong")).to_have_count(0)
    expect(page.locator("#scenarios td:last-child strong").first).to_be_visible()

"""Drive the board as a user does: with the keyboard and the mouse."""

from playwright.sync_api import expect

expect.set_options(timeout=30_000)
SHOP = {
    "settings": "unit,start; h,2027-03-01 06:00",
    "routings": "item,operation,work_centre,run; P,10,mill,2; P,20,saw,1",
    "work_centres": "work_centre,count; mill,2; saw,1",
    "shifts": "resource,days,begins,ends; mill,Mon-Fri,6:00,14:00; saw,Mon-Fri,6:00,14:00",
    "bom": "item,component,quantity; P,x,1",
    "stock": "item,quantity; x,7",
    "items": "item,lead_time; x,48",
    "orders": "order,item,quantity,due; A1,P,2,2027-03-01; A10,P,2,2027-03-01; B,P,2,2027-03-01; C,P,1,2027-03-12",
}


def contents(**tables):
    return {f"{name}.csv": (text.replace("; ", "\n") + "\n").encode() for name, text in (SHOP | tables).items() if text}


def tab(page, name):
    page.locator("#tabs").get_by_text(name, exact=True).click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).filter(visible=True).first.click()


def type_into(field, text):
    field.click()
    field.press("Control+a")
    field.press_sequentially(text)


def answer(page, **values):
    """Fill in the open dialog, and send it. A browser's field for dates has no one way to type into it."""
    for name, value in values.items():
        field = page.locator(f"dialog [name={name}]")
        kind = field.evaluate("own => own.type")
        if kind == "select-one":
            field.select_option(value)
        elif kind == "datetime-local":
            field.fill(value)
        else:
            type_into(field, value)
    page.locator("dialog button.main").click()


def change(page, button, label, **values):
    """Make a change in a dialog, and wait until it is the last step."""
    press(page, button)
    answer(page, **values)
    page.wait_for_function("label => document.getElementById('undo').title.includes(label)", arg=label)
    expect(page.locator("#job")).to_be_hidden()


def choose(page, files):
    tab(page, "Files")
    if isinstance(files, dict):
        files = [{"name": name, "mimeType": "text/plain", "buffer": content} for name, content in files.items()]
    page.locator("#picker").set_input_files(files)
    expect(page.locator("#preview")).to_be_visible()


def store_and_plan(page):
    press(page, "Store it")
    type_into(page.locator("#read input"), "1")
    page.locator("#read").get_by_role("button", name="Plan it").click()
    expect(page.locator("#gantt")).to_be_visible()


def find(page, words):
    """Select the first bar that matches, and return its middle."""
    type_into(page.locator("#search"), words)
    page.keyboard.press("Enter")
    expect(page.locator("#details h2").first).to_contain_text(words.split(":")[0])
    page.evaluate("() => new Promise(requestAnimationFrame)")
    box = page.locator("#selection").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, point, right, down=0):
    page.mouse.move(*point)
    page.mouse.down()
    page.mouse.move(point[0] + right, point[1] + down, steps=3)
    page.mouse.up()

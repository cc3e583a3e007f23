from itertools import count

import pytest

from tests.servers import serving
from tests.web.driving import contents

_numbers = count(1)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("served") / "plans.db") as own:
        yield own


@pytest.fixture
def open_board(browser, server):
    """Opens the board in a new tab. It must raise no error, and ask for nothing but its own server."""
    context = browser.new_context(viewport={"width": 1366, "height": 680}, timezone_id="Asia/Tokyo", locale="en-US")
    context.set_default_timeout(30_000)
    errors, requests = [], []
    context.on("console", lambda own: own.type in ("error", "warning") and errors.append(own.text))
    context.on("weberror", lambda own: errors.append(str(own.error)))
    context.on("request", lambda request: requests.append(request.url))

    def open_page():
        page = context.new_page()
        page.goto(server.address)
        page.wait_for_selector("section:not([hidden])")
        return page

    yield open_page
    context.close()
    strangers = [url for url in requests if not url.removeprefix("blob:").startswith((server.base, "data:"))]
    assert ([error for error in errors if "Failed to load resource" not in error], strangers) == ([], [])


@pytest.fixture
def page(open_board):
    return open_board()


@pytest.fixture
def new_shop(server):
    """Stores and plans a small shop under a name of its own, and returns that. Its scenario is then the newest."""

    def plan(**tables):
        name = server.upload(contents(**tables), name=f"shop {next(_numbers)}")["net"]
        server.run(f"nets/{name}/solve", evaluations=200, scenario=name)
        return name

    return plan


@pytest.fixture
def shop(new_shop, open_board):
    new_shop()
    return open_board()

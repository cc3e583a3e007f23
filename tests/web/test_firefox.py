"""The board's main path in headless Firefox."""

import os
import shutil

import pytest
from selenium.common import StaleElementReferenceException
from selenium.webdriver import ActionChains, Firefox, FirefoxOptions, FirefoxService, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from tests.web.driving import contents

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
DRIVER = os.environ.get("PETRIPLAN_TEST_GECKODRIVER") or shutil.which("geckodriver")


@pytest.fixture
def firefox(monkeypatch):
    if not FIREFOX or not DRIVER:
        pytest.skip("Firefox or geckodriver is not installed")
    monkeypatch.setenv("SE_OFFLINE", "true")
    options = FirefoxOptions()
    options.binary_location = FIREFOX
    options.add_argument("-headless")
    options.ignore_local_proxy_environment_variables()
    options.set_preference("network.proxy.type", 0)
    with Firefox(options, FirefoxService(DRIVER)) as driver:
        driver.set_window_size(1366, 768)
        yield driver


def test_from_files_to_a_changed_plan(firefox, server, tmp_path):
    def shown(selector, words=""):
        def look(_):
            found = firefox.find_elements(By.CSS_SELECTOR, selector)
            return next((own for own in found if own.is_displayed() and words in own.text), None)

        return WebDriverWait(firefox, 60, 0.1, [StaleElementReferenceException]).until(look)

    for name, content in contents(settings="name,unit,start; firefox,h,2027-03-01 06:00").items():
        (tmp_path / name).write_bytes(content)
    firefox.get(server.address)
    shown("section")
    shown("#tabs button", "Files").click()
    shown("#picker").send_keys("\n".join(map(str, tmp_path.glob("*.csv"))))
    shown("#verdict", "firefox has 4 orders")
    shown("#confirm").click()
    shown("#read input").send_keys(Keys.BACKSPACE * 2, "1")
    shown("#read button", "Plan it").click()
    shown("#search").send_keys("C: P 20", Keys.ENTER)
    ActionChains(firefox).move_to_element(shown("#selection")).click_and_hold().move_by_offset(
        12, 0
    ).release().perform()
    shown("#details h2", "Move 'C: P 20'")
    shown("#actions button", "Breakdown").click()
    shown("dialog button.main").click()
    shown("#details h2", "'mill 1' is down")
    shown("#tabs button", "Orders").click()
    shown("#orders", "is busy for")
    shown("#tabs button", "Dispatch lists").click()
    shown("#dispatch h2", "mill 2")
    assert not firefox.find_element(By.ID, "alert").is_displayed()

"""The supervisor's page in Chromium. SCREENSHOTS=FOLDER keeps the pictures."""

import json
import os
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

import openpyxl
import pytest
from journals import MONDAY, Shifts, end_record, line, tasks, write_journal
from support import write_cell

from cobot_alloc.ui.page.server import PageServer
from cobot_alloc.ui.supervisor.site import SupervisorSite

ODD = "<img src=x onerror=alert(1)> 轴承 בורג"
TOKEN = "a b"


@pytest.fixture
def cell(tmp_path):
    work = tasks(6)
    work[0]["label"] = ODD + " and so on" * 25
    return write_cell(tmp_path, name=ODD, tasks=work, takt=32, variants=["basic", "de luxe & co"])


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "cell.journal"


@pytest.fixture
def server(cell, journal):
    site = SupervisorSite(cell, journal)
    server = PageServer("127.0.0.1", 0, TOKEN, {}, print, supervisor=lambda: site)
    yield server
    server.close()


def test_a_supervisor_follows_filters_and_saves_the_history(
    browser, server, cell, journal, tmp_path
):
    from selenium.webdriver.support.ui import Select, WebDriverWait

    def element(name):
        return browser.find_element("id", name)

    def until(condition):
        WebDriverWait(browser, 60, 0.1).until(lambda _: condition())

    def shows(name, text):
        until(lambda: text in element(name).text)

    def photograph(name):
        browser.save_screenshot(Path(os.environ.get("SCREENSHOTS", tmp_path)) / f"{name}.png")

    browser.get(f"{server.url}supervisor")
    shows("error", "token")
    browser.get(f"{server.url}supervisor#a%20b")
    shows("view", "No cycle ended")
    shifts = Shifts(cell)
    write_journal(journal, shifts.records(1200))
    shows("view", f"{len(shifts.times):,}")
    assert element("name").text == f"{ODD}: history" and ODD in element("view").text
    assert not browser.find_elements("tag name", "img") and not element("error").is_displayed()
    assert len(browser.find_elements("css selector", "svg rect")) > 20
    assert "112.5 that takt needs" in element("view").text
    photograph("supervisor")

    with journal.open("ab") as file:
        file.write(line(end_record(1201, MONDAY + 9e5, 30, variant="de luxe & co", simulated=True)))
    element("takt").send_keys("20\n")
    shows("view", "behind the 180.0 that takt needs")
    shows("view", "1 of these 1,201 cycles came from a simulation")
    Select(element("variant")).select_by_visible_text("de luxe & co")
    shows("view", "of the variant de luxe & co")
    Select(element("period")).select_by_value("dates")
    browser.execute_script(
        "since.value = '2027-01-10'; since.dispatchEvent(new Event('change', {bubbles: true}))"
    )
    shows("view", "The one unit took 30.0 s")

    saved = tmp_path / "saved"
    behaviour = {"behavior": "allow", "downloadPath": str(saved)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
    for name in ("report.html", "history.xlsx", "cycles.csv"):
        browser.find_element("css selector", f"[data-file='{name}']").click()
        until((saved / name).exists)
    assert "These cycles were simulated" in (saved / "report.html").read_text(encoding="utf-8")
    assert len((saved / "cycles.csv").read_bytes().splitlines()) == 2
    assert dict(openpyxl.load_workbook(saved / "history.xlsx")["Summary"].values)["Takt, s"] == 20

    phone = {"width": 375, "height": 1900, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    Select(element("period")).select_by_value("")
    shows("view", "The pairs of tasks that cost most")
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 375
    photograph("supervisor_phone")
    assert not [entry for entry in browser.get_log("browser") if entry["source"] != "network"]
    server.close()
    Select(element("variant")).select_by_value("")
    shows("error", "Not up to date: there is no answer")


@pytest.mark.parametrize("file", ["view", "report.html", "cycles.csv", "history.xlsx"])
def test_nothing_of_the_history_is_given_without_the_token(server, file):
    with pytest.raises(urllib.error.HTTPError, match="403"):
        urllib.request.urlopen(f"{server.url}supervisor/{file}")


def test_the_command_serves_the_page_until_it_is_told_to_stop(cell, journal):
    write_journal(journal, Shifts(cell).records(3))
    words = [
        sys.executable,
        "-m",
        "cobot_alloc",
        "history",
        cell.path,
        journal,
        "--serve",
        "--json",
    ]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        try:
            page = json.loads(process.stdout.readline())["page"]
            assert page.startswith("http://127.0.0.1:")
            assert b"supervisor.js" in urllib.request.urlopen(page).read()
            assert "3 cycles" in json.load(urllib.request.urlopen(f"{page}supervisor/view"))["html"]
            with pytest.raises(urllib.error.HTTPError, match="400") as refusal:
                urllib.request.urlopen(f"{page}supervisor/view?since=soon")
            assert "`soon` is not a time" in json.load(refusal.value)["error"]
        finally:
            process.send_signal(signal.SIGTERM)
    assert process.returncode == 0

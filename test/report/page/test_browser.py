"""The HTML report, in headless Chromium."""

import importlib.util
import os
from dataclasses import replace
from pathlib import Path

import pytest

from builders import field
from ros_support import wait_for
from stand_ins.monitoring import goes_on, paused, under_way
from stand_ins.surveying import Visitor, with_first_moved
from wrsn_planner import Fleet, Sensor, load_scenario, save_scenario
from wrsn_planner.mission.monitor import store
from wrsn_planner.mission.monitor.monitor import Monitor, MonitorSettings
from wrsn_planner.model.mishaps import Breakdown
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.model.simulation import Arrival, Simulation
from wrsn_planner.sim.runner.offline import OfflineMission

MARKUP_IDS = ['</script><script>document.title="taken"</script>', "<img src=x onerror=alert(1)>", "$data <!--"]
"""Ids that would harm the page if they were taken for markup."""
CHROMIUM_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-sync",
    "--disable-background-networking",
    "--disable-component-update",
    "--window-size=1300,1000",
]


@pytest.fixture
def browser(program, skip_or_fail):
    """Headless Chromium. Any error on the page fails the test."""
    if not importlib.util.find_spec("selenium"):
        skip_or_fail("needs: pip install selenium")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium", "chromium-browser", "google-chrome", package="chromium")
    for flag in CHROMIUM_FLAGS:
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    service = webdriver.ChromeService(program("chromedriver", package="chromium-driver"))
    with webdriver.Chrome(options, service) as browser:
        yield browser
        assert browser.get_log("browser") == []


@pytest.fixture
def open_report(wrsn, browser):
    """Make a report with these arguments, and open it. The test fails if the page loads anything."""

    def open_report(*arguments):
        status, _, _ = wrsn("report", *arguments, "--out", "page.html")
        assert status == 0
        browser.get(Path("page.html").absolute().as_uri())
        return browser

    yield open_report
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


@pytest.fixture
def wait_for_text(browser):
    """Wait until an element that the selector finds has these words."""
    script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"

    def wait_for_text(selector, words):
        wait_for(lambda: any(words in line for line in browser.execute_script(script, selector)), words)

    return wait_for_text


def texts(browser, selector):
    return [element.text for element in browser.find_elements("css selector", selector)]


def field_picture_at(browser, value):
    """Move the time slider, which runs from 0 to 1000, and return the picture of the field."""
    script = "const s = document.getElementById('time'); s.value = arguments[0]; s.dispatchEvent(new Event('input'));"
    browser.execute_script(script, value)
    return browser.execute_script("return document.getElementById('field').toDataURL()")


def test_a_plan_replays_and_ids_stay_text(wrsn, open_report):
    scenario = load_scenario("testbed")
    sensors = [replace(sensor, id=name) for sensor, name in zip(scenario.sensors, MARKUP_IDS, strict=False)]
    save_scenario(replace(scenario, sensors=sensors), "<b>.yaml")
    wrsn("plan", "<b>.yaml", "--algorithm", "sc", "--out", "plan.json")
    browser = open_report("<b>.yaml", "plan.json")
    assert browser.title == "Plan: <b>.yaml"
    assert texts(browser, "#sensors td:first-child") == MARKUP_IDS
    assert texts(browser, "#clock")[0].endswith("3 of 3 full")
    assert field_picture_at(browser, 1000) != field_picture_at(browser, 0)
    assert texts(browser, "#clock") == ["0 s, 0 of 3 full"]
    browser.find_element("id", "play").click()
    browser.execute_async_script("setTimeout(() => requestAnimationFrame(arguments[0]), 200)")
    assert int(browser.find_element("id", "time").get_attribute("value")) > 0


def test_a_mission_lists_the_sensors_that_seem_misplaced(open_report, tmp_path):
    place = Visitor(with_first_moved(0.2, -0.15), tmp_path).tour().summary()["misplaced"]["s1"]
    browser = open_report(str(tmp_path))
    seems_at = f"{place['x']:.2f}, {place['y']:.2f}"
    assert texts(browser, "#misplaced td") == ["s1", "2.00, 2.00", seems_at, f"{place['off_m']:.2f}"]


def test_a_mission_shows_replans_faults_and_both_energies(open_report, tmp_path):
    faults = Simulation(silent=["s2"], arrivals=[Arrival(5, Sensor(MARKUP_IDS[1], 3, 1, 0.004))])
    summary = OfflineMission(replace(load_scenario("testbed"), simulation=faults), "sc", folder=tmp_path / "run").run()
    browser = open_report("run")
    assert summary["replans"] > 0
    assert len(texts(browser, "#events .replan")) == summary["replans"]
    assert any("never answered" in line for line in texts(browser, "#events .fault"))
    assert [line.split(":")[0] for line in texts(browser, "#energy > div:not(.stack)")] == ["Planned", "Measured"]
    assert texts(browser, "#sensors td:first-child")[0] == "s2"
    assert texts(browser, "#clock")[0].endswith("6 of 7 full")


def test_a_mission_shows_who_dropped_out_and_who_took_over(open_report, tmp_path):
    site = {"objective": "makespan", "fleet": Fleet(chargers=2)}
    outage = Simulation(events=[Breakdown(at_s=2, charger="c1", for_s=30)])
    scenario = field([(30, 0), (-30, 0)], demand_j=20, simulation=outage, **site)
    OfflineMission(scenario, effort=0.05, folder=tmp_path / "run").run()
    robot, dropped_out, _, why, sensors, relief, back = texts(open_report("run"), "#dropouts td")
    assert (robot, why, sensors, relief) == ("c1", "silent", "1", "c2")
    assert dropped_out.startswith("12")
    assert back.startswith("32")


def test_a_comparison_switches_between_algorithms(wrsn, open_report):
    wrsn("compare", "relay-line", "--algorithms", "psb,push-wait", "--out", "out")
    browser = open_report("out")
    before = texts(browser, "#figures dd")
    browser.find_elements("css selector", "#runs button")[1].click()
    assert texts(browser, "#runs button") == ["psb", "push-wait"]
    assert texts(browser, "#figures dd") != before


def test_a_thousand_sensors_stay_usable(wrsn, open_report):
    save_scenario(generate("bundle", 1000), "big.json")
    wrsn("plan", "big.json", "--algorithm", "bc", "--param", "radius_m=30", "--out", "plan.json")
    browser = open_report("big.json", "plan.json")
    assert texts(browser, "#clock")[0].endswith("1000 of 1000 full")
    assert Path("page.html").stat().st_size < 2e6
    browser.find_element("id", "filter").send_keys("s999")
    assert texts(browser, "#sensors td:first-child") == ["s999"]


def test_the_live_page_has_a_banner_while_a_charger_is_halted(server, browser, wait_for_text, tmp_path):
    monitor = under_way(tmp_path)
    browser.get(server.url)
    wait_for_text("#live", "Live")
    banner = browser.find_element("id", "alerts")
    assert not banner.is_displayed()
    monitor.on_charger_event(paused(1, detail=MARKUP_IDS[1]))
    monitor.tick(1.0)
    wait_for_text("#alerts li", f"c1 paused: {MARKUP_IDS[1]}")
    wait_for_text("#events .fault", f"c1 paused: {MARKUP_IDS[1]}")
    assert banner.is_displayed()
    monitor.on_charger_event(goes_on(2))
    monitor.tick(2.0)
    wait_for_text("#events .note", "c1 goes on")
    assert not banner.is_displayed()
    browser.get("about:blank")


def test_the_live_page_follows_a_mission_through_a_restart_and_new_segments(
    server, browser, wait_for_text, tmp_path, monkeypatch
):
    browser.get(server.url)
    wait_for_text("#live", "Waiting")
    monkeypatch.setattr(store, "_SEGMENT_BYTES", 60_000)
    faults = Simulation(arrivals=[Arrival(50, Sensor(MARKUP_IDS[0], 2, 5, 0.04))])
    mission = OfflineMission(replace(load_scenario("warehouse"), simulation=faults), "sc", folder=tmp_path)
    for until_s in range(30, 300, 30):
        while mission.world.now_s < until_s:
            mission.step()
            server.snapshot()
        if until_s == 120:
            mission.monitor = Monitor(mission.mission, MonitorSettings(), tmp_path)
        states = [account.state for account in mission.monitor.store.ledger.accounts.values()]
        wait_for_text("#clock", f"{states.count('charged')} of")
    wait_for_text("#live", "Live")
    wait_for_text("#events .replan", "the network changed")
    wait_for_text("#sensors td", MARKUP_IDS[0])
    mission.run()
    wait_for_text("#live", "ended")
    wait_for_text("#clock", "22 of 22 full")
    assert (tmp_path / "journal.earlier.jsonl").exists()
    assert browser.title.startswith("Mission")
    browser.get("about:blank")

"""The HTML report, in headless Chromium."""

import http.client
import importlib.util
import os
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pytest

from ros_support import wait_for
from stand_ins.monitoring import goes_on, paused, under_way
from wrsn_planner import Sensor, load_scenario, save_scenario
from wrsn_planner.cli.live_page import listening
from wrsn_planner.files.mission_folders import Follower
from wrsn_planner.mission.monitor import store
from wrsn_planner.mission.monitor.monitor import Monitor, MonitorSettings
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.model.simulation import Arrival, Simulation
from wrsn_planner.sim.runner.offline import OfflineMission

HOSTILE = ['</script><script>document.title="taken"</script>', "<img src=x onerror=alert(1)>", "$data <!--"]


@pytest.fixture
def browser(program, skip_or_fail):
    """Any error on the page fails the test."""
    if not importlib.util.find_spec("selenium"):
        skip_or_fail("needs: pip install selenium")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium", "chromium-browser", "google-chrome", package="chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-sync"
    flags += " disable-background-networking disable-component-update"
    for flag in [*flags.split(), "window-size=1300,1000", *(["no-sandbox"] if os.geteuid() == 0 else [])]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(
        options, webdriver.ChromeService(program("chromedriver", package="chromium-driver"))
    ) as browser:
        yield browser
        assert browser.get_log("browser") == []


@pytest.fixture
def show(wrsn, browser):
    """Make a report with these arguments, and open it."""

    def show(*arguments):
        assert wrsn("report", *arguments, "--out", "page.html")[0] == 0
        browser.get(Path("page.html").absolute().as_uri())
        return browser

    yield show
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


@pytest.fixture
def shows(browser):
    """Wait until an element that the selector finds has these words."""
    script = "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)"

    def shows(selector, words):
        wait_for(lambda: any(words in line for line in browser.execute_script(script, selector)), words)

    return shows


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr("wrsn_planner.report.page.server._LEAST_REST_S", 0.0)
    monkeypatch.setattr("wrsn_planner.report.page.server._REST_PER_WORK", 0.0)
    with listening(Namespace(host="127.0.0.1", port=0)) as server:
        server.follow(tmp_path)
        yield server


def text(browser, selector):
    return [element.text for element in browser.find_elements("css selector", selector)]


def slide(browser, value):
    script = "const s = document.getElementById('time'); s.value = arguments[0]; s.dispatchEvent(new Event('input'));"
    browser.execute_script(script, value)
    return browser.execute_script("return document.getElementById('field').toDataURL()")


def test_a_plan_replays_and_ids_stay_text(wrsn, show):
    scenario = load_scenario("testbed")
    save_scenario(
        replace(scenario, sensors=[replace(s, id=name) for s, name in zip(scenario.sensors, HOSTILE, strict=False)]),
        "<b>.yaml",
    )
    wrsn("plan", "<b>.yaml", "--algorithm", "sc", "--out", "plan.json")
    browser = show("<b>.yaml", "plan.json")
    assert browser.title == "Plan: <b>.yaml"
    assert text(browser, "#sensors td:first-child") == HOSTILE
    assert text(browser, "#clock")[0].endswith("3 of 3 full")
    assert slide(browser, 1000) != slide(browser, 0)
    assert text(browser, "#clock") == ["0 s, 0 of 3 full"]
    browser.find_element("id", "play").click()
    browser.execute_async_script("setTimeout(() => requestAnimationFrame(arguments[0]), 200)")
    assert int(browser.find_element("id", "time").get_attribute("value")) > 0


def test_a_mission_shows_replans_faults_and_both_energies(show, tmp_path):
    faults = Simulation(silent=["s2"], arrivals=[Arrival(5, Sensor(HOSTILE[1], 3, 1, 0.004))])
    summary = OfflineMission(replace(load_scenario("testbed"), simulation=faults), "sc", folder=tmp_path / "run").run()
    browser = show("run")
    assert len(text(browser, "#events .replan")) == summary["replans"] > 0
    assert any("never answered" in line for line in text(browser, "#events .fault"))
    assert [line.split(":")[0] for line in text(browser, "#energy > div:not(.stack)")] == ["Planned", "Measured"]
    assert text(browser, "#sensors td:first-child")[0] == "s2"
    assert text(browser, "#clock")[0].endswith("6 of 7 full")


def test_a_comparison_switches_between_algorithms(wrsn, show):
    wrsn("compare", "relay-line", "--algorithms", "psb,push-wait", "--out", "out")
    browser = show("out")
    before = text(browser, "#figures dd")
    browser.find_elements("css selector", "#runs button")[1].click()
    assert text(browser, "#runs button") == ["psb", "push-wait"]
    assert text(browser, "#figures dd") != before


def test_a_thousand_sensors_stay_usable(wrsn, show):
    save_scenario(generate("bundle", 1000), "big.json")
    wrsn("plan", "big.json", "--algorithm", "bc", "--param", "radius_m=30", "--out", "plan.json")
    browser = show("big.json", "plan.json")
    assert text(browser, "#clock")[0].endswith("1000 of 1000 full")
    assert Path("page.html").stat().st_size < 2e6
    browser.find_element("id", "filter").send_keys("s999")
    assert text(browser, "#sensors td:first-child") == ["s999"]


def test_the_live_page_has_a_banner_while_a_charger_is_halted(server, browser, shows, tmp_path):
    monitor = under_way(tmp_path)
    browser.get(server.url)
    shows("#live", "Live")
    banner = browser.find_element("id", "alerts")
    assert not banner.is_displayed()
    monitor.on_charger_event(paused(1, detail=HOSTILE[1]))
    monitor.tick(1.0)
    shows("#alerts li", f"c1 paused: {HOSTILE[1]}")
    shows("#events .fault", f"c1 paused: {HOSTILE[1]}")
    assert banner.is_displayed()
    monitor.on_charger_event(goes_on(2))
    monitor.tick(2.0)
    shows("#events .note", "c1 goes on")
    assert not banner.is_displayed()
    browser.get("about:blank")


def test_the_live_page_follows_a_mission_through_a_restart_and_new_segments(
    server, browser, shows, tmp_path, monkeypatch
):
    browser.get(server.url)
    shows("#live", "Waiting")
    monkeypatch.setattr(store, "_SEGMENT_BYTES", 60_000)
    faults = Simulation(arrivals=[Arrival(50, Sensor(HOSTILE[0], 2, 5, 0.04))])
    mission = OfflineMission(replace(load_scenario("warehouse"), simulation=faults), "sc", folder=tmp_path)
    for until_s in range(30, 300, 30):
        while mission.world.now_s < until_s:
            mission.step()
            server.data()
        if until_s == 120:
            mission.monitor = Monitor(mission.mission, MonitorSettings(), tmp_path)
        shows("#clock", f"{sum(a.state == 'charged' for a in mission.monitor.store.ledger.accounts.values())} of")
    shows("#live", "Live")
    shows("#events .replan", "the network changed")
    shows("#sensors td", HOSTILE[0])
    mission.run()
    shows("#live", "ended")
    shows("#clock", "22 of 22 full")
    assert (tmp_path / "journal.earlier.jsonl").exists()
    assert browser.title.startswith("Mission")
    browser.get("about:blank")


def test_a_follower_misses_nothing_and_repeats_nothing(tmp_path, monkeypatch):
    whole = OfflineMission(load_scenario("warehouse"), "sc", effort=0.1, folder=tmp_path / "whole")
    whole.run()
    monkeypatch.setattr(store, "_SEGMENT_BYTES", 30_000)
    mission = OfflineMission(load_scenario("warehouse"), "sc", effort=0.1, folder=tmp_path)
    follower = Follower(tmp_path)
    while not mission.world.finished:
        for _ in range(7):
            mission.step()
        follower.catch_up()
    expected = Follower(tmp_path / "whole")
    assert expected.catch_up()
    assert not follower.catch_up()
    assert (follower.history.tracks, follower.history.harvest) == (expected.history.tracks, expected.history.harvest)
    OfflineMission(load_scenario("testbed"), "sc", folder=tmp_path).step()
    assert follower.catch_up()
    assert len(follower.history.scenario.sensors) == 6


@pytest.mark.parametrize(
    ("method", "path", "host", "status"),
    [
        ("GET", "/data.json", "localhost:1", 200),
        ("GET", "/journal.jsonl", "localhost", 404),
        ("GET", "/../summary.json", "localhost", 404),
        ("GET", "/data.json", "elsewhere.invalid", 403),
        ("POST", "/", "localhost", 501),
    ],
)
def test_the_server_gives_only_the_page_and_its_data(server, tmp_path, method, path, host, status):
    OfflineMission(load_scenario("testbed"), "sc", folder=tmp_path).run()
    connection = http.client.HTTPConnection(*server.server_address)
    connection.request(method, path, headers={"Host": host})
    assert connection.getresponse().status == status
    connection.close()

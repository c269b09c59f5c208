"""The transmitter's lease, its pin, and the guard that holds it."""

import os
import signal
import sys
from pathlib import Path

import pytest

from ros_support import wait_for
from wrsn_planner import InputError
from wrsn_planner.hardware.gpio import Pin, Wiring, kernel_warning
from wrsn_planner.hardware.lease import Lease, PinState
from wrsn_planner.hardware.transmitter import GpioTransmitter, TransmitterSettings
from wrsn_planner.mission.messages import SwitchState

STAND_IN = Path(__file__).parents[1] / "stand_ins/gpio"


@pytest.fixture
def chips(tmp_path, monkeypatch):
    """A Pi 5 on an older kernel, where the header is not the first chip, behind libgpiod 1.6."""
    monkeypatch.delitem(sys.modules, "gpiod", raising=False)
    monkeypatch.syspath_prepend(STAND_IN)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(STAND_IN), str(STAND_IN.parents[2])]))
    (tmp_path / "gpiochip0").write_text("gpio-brcmstb@107d508500\n")
    (tmp_path / "gpiochip4").write_text("pinctrl-rp1\n")
    yield tmp_path
    sys.modules.pop("gpiod", None)


def levels(chips):
    return [int(line.split()[1]) for line in (chips / "gpiochip4").read_text().splitlines()[1:]]


@pytest.mark.parametrize(("active_low", "expected"), [(False, [0, 1, 0]), (True, [1, 0, 1])])
def test_the_header_is_found_by_label_and_starts_off(chips, active_low, expected):
    pin = Pin(Wiring("auto", 17, active_low), chips)
    pin.set(True)
    pin.close()
    assert levels(chips) == expected


@pytest.mark.parametrize(
    ("wiring", "cause"),
    [(Wiring("pinctrl-bcm2711", 17, False), "found gpio-brcm"), (Wiring("auto", 99, False), "cannot claim 99")],
)
def test_a_pin_that_cannot_be_had_is_an_error(chips, wiring, cause):
    with pytest.raises(InputError, match=cause):
        Pin(wiring, chips)


def test_libgpiod_2_is_given_its_own_settings(monkeypatch):
    from unittest.mock import create_autospec

    gpiod = pytest.importorskip("gpiod")
    if not hasattr(gpiod, "request_lines"):
        pytest.skip("the installed gpiod is libgpiod 1")
    request = create_autospec(gpiod.request_lines, return_value=create_autospec(gpiod.LineRequest, instance=True))
    monkeypatch.setattr(gpiod, "request_lines", request)
    Pin(Wiring("/dev/gpiochip0", 17, True)).set(True)
    asked = request.call_args.kwargs["config"][17]
    assert (asked.direction, asked.output_value, asked.active_low) == (
        gpiod.line.Direction.OUTPUT,
        gpiod.line.Value.INACTIVE,
        True,
    )
    request.return_value.set_value.assert_called_once_with(17, gpiod.line.Value.ACTIVE)


def test_a_lease_warms_up_lapses_and_cannot_be_long():
    lease = Lease(warm_up_s=0.2, max_on_s=10, rest_s=1)
    assert lease.state(0.0) == PinState.OFF
    lease.renew(1e9, 0.0)
    assert [lease.state(now) for now in (0.0, 0.19, 0.21, 0.39, 0.41)] == [
        PinState.WARMING,
        PinState.WARMING,
        PinState.ON,
        PinState.ON,
        PinState.OFF,
    ]
    lease.renew(float("nan"), 1.0)
    assert lease.state(1.0) == PinState.OFF


def test_past_its_cap_it_rests_until_it_is_told_off():
    lease = Lease(warm_up_s=0, max_on_s=1, rest_s=1)
    states = []
    for now in range(50):
        lease.renew(now / 10 + 0.3, now / 10)
        states.append(lease.state(now / 10))
    assert states == [PinState.ON] * 10 + [PinState.RESTING] * 40
    lease.renew(0.0, 5.0)
    assert lease.state(5.0) == PinState.OFF


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_a_guard_that_dies_or_freezes_is_replaced_with_the_pin_off(chips, number):
    transmitter = GpioTransmitter(TransmitterSettings(chip=str(chips / "gpiochip4"), line=17, warm_up_s=0))
    try:
        wait_for(
            lambda: transmitter.lease(0.4) or (transmitter.state() == SwitchState.ON and levels(chips)[-1]), "the pin"
        )
        transmitter._guard.send_signal(number)
        wait_for(lambda: transmitter.state() == SwitchState.FAULT, "the watch to notice")
        assert levels(chips)[-1] == 0
        wait_for(lambda: transmitter.lease(0.4) or transmitter.state() == SwitchState.ON, "the new guard")
    finally:
        transmitter.close()
    assert levels(chips)[-1] == 0


def test_the_kernel_setting_is_checked(tmp_path):
    """A Pi 4 with strict_gpiod, on a kernel that also has the Pi 5's driver built in."""
    assert "does not say" in kernel_warning("pinctrl-rp1", tmp_path)
    for driver, value in (("rp1", "Y"), ("bcm2835", "N")):
        setting = tmp_path / f"pinctrl_{driver}/parameters/persist_gpio_outputs"
        setting.parent.mkdir(parents=True)
        setting.write_text(f"{value}\n")
    assert "keeps a pin driven" in kernel_warning("pinctrl-rp1", tmp_path)
    assert kernel_warning("pinctrl-bcm2711", tmp_path) == ""


def test_leases_that_flicker_cannot_make_the_relay_chatter():
    lease = Lease(warm_up_s=0, max_on_s=100, rest_s=1, least_off_s=0.5)
    states = []
    for tick in range(200):
        lease.renew(tick / 20 + 0.3 if tick % 2 else 0.0, tick / 20)
        states.append(lease.state(tick / 20))
    assert 15 < states.count(PinState.ON) <= 20


def test_the_backstop_command_drives_the_pin_off(chips, wrsn):
    assert wrsn("off", 17, "--chip", chips / "gpiochip4", "--active-low")[0] == 0
    assert set(levels(chips)) == {1}

"""A fake clock that is moved by what the planner does, and not by how fast the machine does it."""

import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import wrsn_planner
from wrsn_planner.geometry import tours
from wrsn_planner.kernels.language import WORK_A_SECOND
from wrsn_planner.planners.joint import annealing, budget, close_enough, parallel, router_setup, sequencing

LINE_S = 5e-7
"""What one line of the package's Python costs here: between a plain line and one that calls numpy."""
PACKAGE = str(Path(wrsn_planner.__file__).parent)
KERNELS = str(Path(PACKAGE) / "kernels")
KERNEL_USERS = {
    "Annealer": annealing,
    "Coverage": close_enough,
    "Router": router_setup,
    "Sequencer": sequencing,
    "Tour": tours,
}


class WorkClock:
    """Stands in for `time.monotonic`. Each look at it takes `look_s`, and a sleep or a timed wait takes its length.

    Within `counting_work`, the lines of Python that are run and the work that is asked of the kernels move it too.
    A single call into numpy, scipy or shapely counts as one line, however large its arrays.
    """

    def __init__(self, monkeypatch, look_s):
        self.now_s = 0.0
        self.longest_unwatched_s = 0.0
        """The most time that has passed between one look at the clock and the next."""
        self._look_s = look_s
        self._slowness = 1
        self._last_look_s = 0.0
        self._monkeypatch = monkeypatch
        self._lock = threading.Lock()
        self._bystanders = set(threading.enumerate()) - {threading.current_thread()}
        monkeypatch.setattr(time, "monotonic", self.look)
        self._fake_sleeping()
        self._fake_waiting()

    def look(self):
        """Return the time in seconds."""
        with self._lock:
            if threading.current_thread() not in self._bystanders:
                self.longest_unwatched_s = max(self.longest_unwatched_s, self.now_s - self._last_look_s)
                self.now_s += self._look_s
                self._last_look_s = self.now_s
            return self.now_s

    def spend(self, seconds):
        """Move the clock on."""
        with self._lock:
            self.now_s += seconds

    def work(self, desktop_s):
        """Move the clock on by the time of work that takes a desktop so long."""
        self.spend(desktop_s * self._slowness)

    @contextmanager
    def counting_work(self, slowness=1):
        """Let work take time, on a machine with one core, so that all of it is done in this thread.

        The work takes `slowness` times as long as on a desktop.
        """
        self._slowness = slowness
        for module in (budget, parallel):
            self._monkeypatch.setattr(module, "cores", lambda: 1)
        for name, module in KERNEL_USERS.items():
            self._meter_kernel(module, name)
        earlier_trace = sys.gettrace()
        sys.settrace(self._trace_call)
        try:
            yield
        finally:
            sys.settrace(earlier_trace)
        self.look()  # the work since the planner's last look was unwatched too

    def _trace_call(self, frame, event, argument):
        path = frame.f_code.co_filename
        if path.startswith(PACKAGE) and not path.startswith(KERNELS):
            return self._trace_line
        return None

    def _trace_line(self, frame, event, argument):
        if event == "line":
            self.now_s += LINE_S * self._slowness
        return self._trace_line

    def _meter_kernel(self, module, name):
        make_kernel = getattr(module, name)
        self._monkeypatch.setattr(module, name, lambda **fields: MeteredKernel(make_kernel(**fields), self))

    def _fake_sleeping(self):
        """Replace `time.sleep`, also where the package has imported it by name."""
        real_sleep = time.sleep

        def sleep(seconds):
            if threading.current_thread() in self._bystanders:
                real_sleep(seconds)
            else:
                self.spend(seconds)

        ours = [module for name, module in sys.modules.items() if name.startswith("wrsn_planner.")]
        for module in (time, *ours):
            if vars(module).get("sleep") is real_sleep:
                self._monkeypatch.setattr(module, "sleep", sleep)

    def _fake_waiting(self):
        """Make a timed wait run out at once. Events, queues and futures all wait through a Condition."""
        real_wait = threading.Condition.wait

        def wait(condition, timeout=None):
            if timeout is None or threading.current_thread() in self._bystanders:
                return real_wait(condition, timeout)
            self.spend(timeout)
            return real_wait(condition, 0)

        self._monkeypatch.setattr(threading.Condition, "wait", wait)


class MeteredKernel:
    """A real search kernel, whose work moves the clock at the speed that the package assumes for a desktop."""

    def __init__(self, kernel, clock):
        vars(self).update(_kernel=kernel, _clock=clock)

    def __getattr__(self, name):
        return getattr(self._kernel, name)

    def __setattr__(self, name, value):
        setattr(self._kernel, name, value)

    def run(self, work, *settings):
        self._clock.work(work / WORK_A_SECOND)
        self._kernel.run(work, *settings)

    def kick(self, times):
        self._clock.work(times * tours.KICK_S)
        self._kernel.kick(times)

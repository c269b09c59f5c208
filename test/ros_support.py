"""Running real nodes from a test or a benchmark, and listening to them."""

import json
import time
from contextlib import contextmanager

from wrsn_planner.sim.runner.session import Options, prepare
from wrsn_planner.sim.runner.supervisor import Supervisor


def wait_for(condition, what, seconds=60.0, pause=lambda: time.sleep(0.02)):
    """Return the first true value of `condition()`. The time limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        pause()
    return value


class Probe:
    """A node of the test's own. `heard[topic]` lists what has come."""

    def __init__(self, domain, namespace=""):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor
        from rclpy.signals import SignalHandlerOptions

        self.context = rclpy.Context()
        rclpy.init(context=self.context, domain_id=int(domain), signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("probe", context=self.context, namespace=namespace)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.heard = {}
        self._publishers = {}

    def close(self):
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()

    def spin(self):
        self.executor.spin_once(timeout_sec=0.005)

    def until(self, condition, what, seconds=60.0):
        """Take in messages until `condition()` is true, and return its value."""
        return wait_for(condition, what, seconds, self.spin)

    def idle(self, seconds):
        """Take in messages for so long."""
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end, "time to pass", seconds + 60)

    def listen(self, kind, topic, latched=False):
        """Subscribe to `topic`, and return the list that its messages are appended to."""
        from wrsn_planner.nodes.qos import LATCHED, QUEUE

        self.heard[topic] = []
        self.node.create_subscription(kind, topic, self.heard[topic].append, LATCHED if latched else QUEUE)
        return self.heard[topic]

    def latest(self, topic, condition=lambda message: True, seconds=60.0):
        """Wait until the newest message on a topic meets `condition`, and return it."""
        heard = self.heard[topic]
        self.until(lambda: heard and condition(heard[-1]), f"a fitting message on {topic}", seconds)
        return heard[-1]

    def send(self, topic, message, listeners=1):
        """Publish `message`. The first on a topic waits until that has so many `listeners`."""
        from wrsn_planner.nodes.qos import BURST

        if topic not in self._publishers:
            publisher = self.node.create_publisher(type(message), topic, BURST)
            self._publishers[topic] = publisher
            self.until(lambda: publisher.get_subscription_count() >= listeners, f"a subscriber to {topic}")
            self.idle(0.3)  # the subscriber's side of the match may come a little later
        self._publishers[topic].publish(message)

    def call(self, kind, service, **fields):
        """Call `service` with a request made of `fields`, and return the answer."""
        client = self.node.create_client(kind, service)
        assert client.wait_for_service(60.0), f"{service} did not appear"
        self.idle(0.2)
        answer = client.call_async(kind.Request(**fields))
        self.until(answer.done, f"an answer from {service}")
        self.node.destroy_client(client)
        return answer.result()


@contextmanager
def simulation(scenario, folder, log=None, **options):
    """Run a simulation's nodes, and give their supervisor and a probe on their domain."""
    session = prepare(scenario, Options(**{"out": str(folder), "time_limit_s": 0.5} | options))
    with Supervisor(session, log) as supervisor:
        probe = Probe(session.environment["ROS_DOMAIN_ID"], options.get("namespace", ""))
        try:
            yield supervisor, probe
        finally:
            probe.close()


def finish(supervisor, seconds=180.0):
    """Wait for the mission's end, and return its summary."""
    wait_for(lambda: supervisor.poll() is not None, "the mission to end", seconds)
    return json.loads((supervisor.session.folder / "summary.json").read_text())


def process_of(supervisor, executable, number=0):
    """Return a node's process. `number` picks one of several executors."""
    nodes = zip(supervisor.session.nodes, supervisor.processes, strict=True)
    return [process for spec, process in nodes if spec.executable == executable][number]

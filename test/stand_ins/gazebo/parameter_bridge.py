"""A stand-in for ros_gz_bridge's program of this name, which joins real ROS nodes to a real Gazebo server.

With test/ on PYTHONPATH and `gz` on the PATH:

    python -m stand_ins.gazebo.parameter_bridge --ros-args -r __ns:=/site -p config_file:=bridge.yaml
"""

import signal

from .transport import GzNode


def main():
    """Run the bridge until SIGINT or SIGTERM."""
    signals = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    gz_node = GzNode()

    # Only now, since Gazebo's libraries must be loaded first.
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    from .bridge_node import BridgeNode

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = BridgeNode(gz_node)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not signals:
            executor.spin_once(timeout_sec=0.2)
    finally:
        node.close()
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()


if __name__ == "__main__":
    main()

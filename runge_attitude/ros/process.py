"""Run a node as a process: Ctrl-C ends it cleanly, and bad settings with one line."""

import gc
import signal
import sys
from collections.abc import Callable, Sequence

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from runge_attitude.errors import AttitudeError
from runge_attitude.ros import internals

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class FinishingNode(Node):
    """A node that may end its process by setting `done`, and has a last word before it does."""

    done = False

    def finish(self) -> int:
        """Send what is still held, and return the exit status."""
        return 0

    def every(self, period_s: float, callback: Callable[[], None]) -> None:
        """Call back by the steady clock, which runs on when /clock is paused or absent."""
        self.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def run(make: Callable[[], FinishingNode], args: Sequence[str] | None = None) -> int:
    """Spin a node until it is done or the process is told to stop, and return the exit status."""
    caught: list[int] = []
    # rclpy's own handlers shut the context down, after which nothing can be published.
    for number in _SIGNALS:
        signal.signal(number, lambda number, _: caught.append(number))
    try:
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        return _refuse(str(error).split(", at ")[0])
    try:
        node = make()
        gc.freeze()  # Or a full collection stalls it, to go through all that was imported.
        internals.spin(node, lambda: bool(caught) or node.done)
        status = node.finish()
        for publisher in node.publishers:
            publisher.wait_for_all_acked(Duration(seconds=0.5))
        node.destroy_node()
        return status
    except (AttitudeError, OSError) as error:
        return _refuse(str(error))
    finally:
        # Under ros2 launch, one Ctrl-C arrives twice.
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()


def _refuse(message: str) -> int:
    print(f"runge_attitude: {' '.join(message.split())}", file=sys.stderr)
    return 1

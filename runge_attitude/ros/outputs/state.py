"""Save the estimator's state now and then, in a thread, so that no sample waits for the disk."""

from concurrent.futures import Future, ThreadPoolExecutor

from rclpy.node import Node

from runge_attitude.errors import AttitudeError
from runge_attitude.estimator import warm_start
from runge_attitude.estimator.state_file import write_state
from runge_attitude.ros.sampler import Sampler

SAVE_EVERY_S = 10.0  # a third of the pause after which a stored heading is dropped


class StateSaver:
    """`problem` is why the last write failed, for the diagnostics."""

    def __init__(self, node: Node, estimator: Sampler) -> None:
        self.problem = ""
        self._node, self._estimator = node, estimator
        self._path = warm_start.state_path(estimator.settings)
        self._thread = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None
        self._saved_ns: int | None = None

    def save(self) -> None:
        """Begin a write, unless one is under way or nothing has been learnt since the last."""
        if self._writing and not self._writing.done():
            return
        self._conclude()
        state = warm_start.capture(self._estimator.core, self._estimator.settings)
        if state and (state.stamp_ns != self._saved_ns or self.problem):
            self._saved_ns = state.stamp_ns
            self._writing = self._thread.submit(write_state, self._path, state)

    def close(self) -> None:
        """Save the newest state, and wait until it is on the disk."""
        self._conclude()
        self.save()
        self._conclude()
        self._thread.shutdown()
        if self.problem:
            self._node.get_logger().warning(self.problem)

    def _conclude(self) -> None:
        writing, self._writing = self._writing, None
        if writing:
            try:
                writing.result()
                self.problem = ""
            except AttitudeError as error:
                self.problem = f"the state is not saved: {error}"

"""Report motion that the stated platform cannot make: a wrong mounting, or a robot picked up."""

from runge_attitude.errors import Counts
from runge_attitude.fusion import frames
from runge_attitude.fusion.aids.channel import Channel
from runge_attitude.fusion.bank.hypothesis import Hypothesis
from runge_attitude.fusion.bank.weights import Bank
from runge_attitude.fusion.consistency import INCONSISTENT, InnovationMonitor
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.maths.geometry import Matrix3
from runge_attitude.settings import Settings

MISMATCH_S = 3.0  # outlasts a launch or a hard stop
RECOVERY_S = 60.0  # over which a platform that was contradicted gets its odds back
LEANING = 0.09  # 1 - cos 25°: a vehicle's force stays nearer to its z
ALIGNED = 0.94  # cos 20°: an axis that is further from the base's is another mounting
TRAVELLING = 2.5  # m/s: any vehicle can creep or hover, and then seems `slow`


class PlatformCheck:
    """`monitor` follows the constraint of the platform's best hypothesis."""

    def __init__(self, settings: Settings, bank: Bank, counts: Counts) -> None:
        self.bank, self.counts = bank, counts
        self.monitor = InnovationMonitor()
        self._upright: bool = settings.platform != "handheld"
        self._base = Matrix3.of(frames.base_axes(settings))
        self._age_s = self._lean = self._contradicted_s = self._misled_s = 0.0

    def follow(self, increment: Increment, speed: float, channels: list[Channel]) -> None:
        """Take an increment that the hypotheses have been weighed on."""
        bank, dt = self.bank, increment.dt
        if self._is_misled(channels, dt):
            return
        self._age_s += dt
        bank.platform_weight = min(bank.platform_weight + dt / RECOVERY_S, 1.0)
        force = self._base * increment.force
        lean = 1 - force.z / (force.norm() + 1e-300) if self._upright else 0.0
        self._lean += min(dt / min(self._age_s, MISMATCH_S), 1.0) * (lean - self._lean)
        best: Hypothesis | None = None
        for each in bank.active:
            if self._fits(each) and (
                best is None or bank.log_odds_against(each) < bank.log_odds_against(best)
            ):
                best = each
        leaning: bool = self._lean > LEANING
        # Rotors lean to fly. Any other platform that leans must at least lead.
        allowed = (
            0.0 if leaning and bank.platform_motion != "rotor" else bank.tuning.prune_threshold
        )
        beaten: bool = best is None or bank.log_odds_against(best) > allowed
        beaten = beaten or (leaning and bank.platform_motion == "slow")
        contradicted: bool = beaten and (leaning or speed > TRAVELLING)
        self._contradicted_s = self._contradicted_s + dt if contradicted else 0.0
        if self._contradicted_s > MISMATCH_S:
            self.counts["platform_mismatch"] += 1
            self.monitor.count(True, dt)
            bank.platform_weight = 0.0
        elif best is not None:
            self.monitor.add(best.test, dt)

    def _is_misled(self, channels: list[Channel], dt: float) -> bool:
        """Return whether a false aid may have set the weights, which outlast its fault."""
        self._misled_s -= dt
        doubted = False
        for channel in channels:
            doubted = doubted or channel.monitor.rejected_s > 0
            if channel.monitor.is_tripped() or channel.sensor.yaw_rate_check == INCONSISTENT:
                self._misled_s = RECOVERY_S
        return doubted or self._misled_s > 0

    def _fits(self, hypothesis: Hypothesis) -> bool:
        """Return whether it is of the stated motion, and mounted as the base is."""
        axes = hypothesis.ins.state.axes
        forward, up = axes.x.dot(self._base.x), axes.z.dot(self._base.z)
        stated: str = self.bank.platform_motion
        forward = 1.0 if stated == "rotor" else abs(forward) if stated == "wheel" else forward
        return hypothesis.model.motion == stated and min(forward, up) > ALIGNED

"""The motion a little while ago, for readings that come late."""

from runge_attitude.fusion.filter import Filter
from runge_attitude.fusion.reckoning import G, Moment, Reckoning
from runge_attitude.fusion.states import GYRO_BIAS, VELOCITY
from runge_attitude.maths import algebra

KEPT = 10  # blocks: a stamp 0.5 s behind, a receiver's delay, and a slow source's period


class History:
    """The guide's last blocks, kept once for all lanes. Velocities are changes since then."""

    def __init__(self, guide: Reckoning) -> None:
        self.guide = guide
        self.moments: list[Moment] = [Moment() for _ in range(KEPT)]  # the newest first
        self.count = 0

    def add(self, dt: float) -> None:
        """Take the block that the guide has just advanced over."""
        mean = self.guide.mean
        for kept in self.moments:
            kept.age += dt
            for i in range(3):
                kept.velocity[i] -= mean.accel[i] * dt
        kept = self.moments.pop()
        self.moments.insert(0, kept)
        _blend_moments(mean, mean, 0.0, kept)
        self.count = min(self.count + 1, KEPT)

    def recall(self, age: float, out: Moment) -> bool:
        """Set `out` to the motion so many seconds ago in the IMU's axes now, if that is known."""
        for back in range(self.count - 1):
            later, earlier = self.moments[back], self.moments[back + 1]
            if age <= earlier.age:
                _blend_moments(later, earlier, (age - later.age) / (earlier.age - later.age), out)
                out.change = 0.0
                for i in range(3):
                    out.change += (later.accel[i] - earlier.accel[i]) ** 2
                out.velocity[2] -= G * age
                out.accel[2] += G
                algebra.transform_back(self.guide.matrix, out.velocity, out.velocity)
                algebra.transform_back(self.guide.matrix, out.accel, out.accel)
                back_turn = [0.0] * 9
                for i in range(9):
                    back_turn[i] = self.guide.matrix[3 * (i % 3) + i // 3]
                algebra.compose(back_turn, out.rotation, back_turn)
                algebra.copy(back_turn, out.rotation, 9)
                for i in range(3):
                    out.rate[i] += self.guide.state[GYRO_BIAS + i]
                return True
        return False


def see_moment(recalled: Moment, lane: Filter, out: Moment) -> None:
    """Set `out` to a recalled moment in a lane's world frame, with its velocity and its bias."""
    algebra.compose(lane.matrix, recalled.rotation, out.rotation)
    algebra.transform(lane.matrix, recalled.velocity, out.velocity)
    algebra.transform(lane.matrix, recalled.accel, out.accel)
    out.age = recalled.age
    out.velocity[2] += G * out.age
    out.accel[2] -= G
    for i in range(3):
        out.velocity[i] += lane.state[VELOCITY + i]
        out.rate[i] = recalled.rate[i] - lane.state[GYRO_BIAS + i]


def _blend_moments(first: Moment, second: Moment, share: float, out: Moment) -> None:
    for i in range(9):
        out.rotation[i] = first.rotation[i] + share * (second.rotation[i] - first.rotation[i])
    for i in range(3):
        out.rate[i] = first.rate[i] + share * (second.rate[i] - first.rate[i])
        out.accel[i] = first.accel[i] + share * (second.accel[i] - first.accel[i])
        out.velocity[i] = first.velocity[i] + share * (second.velocity[i] - first.velocity[i])
    out.age = first.age + share * (second.age - first.age)

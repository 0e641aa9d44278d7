"""What each number in fitted.csv means. That file has the units, and scripts/fit.py makes it."""

from runge_attitude.fusion import fitted
from runge_attitude.maths.marks import for_python


class Numbers:
    """Those of one motion and one grade. A size is one standard deviation, and 0 is "none"."""

    def __init__(self) -> None:
        # The IMU. A walk is how a size grows with time, and shake is the force's vibration.
        self.first_tilt = self.reborn_tilt = 0.0  # levelled from gravity; taken from another lane
        self.lever = 0.0
        self.gyro_bias = self.bias_walk = self.shake_walk = self.gyro_scale = 0.0
        self.calm_walk = 0.0  # no gyro strays while nothing shakes it, so this is a `raw` one's
        self.gyro_noise = self.rate_noise = self.shake_noise = 0.0
        self.accel_bias = self.accel_noise = 0.0
        self.accel_lag = self.accel_scale = 0.0
        self.folded_rate = self.folded_accel = 0.0  # the shares of vibration that are aliased
        self.white_noise = self.whole_bias = self.warming = 0.0  # from the settings
        # The motion. Its axes are along the travel, across it, and up.
        self.first_speed = self.first_spread = 0.0  # the speed at a lane's birth
        self.first_push = 0.0  # the factor that is added to the forward push's variance then
        self.inherits = 0.0  # the share of that which is its parent's speed instead
        self.speed = self.cruise_s = 0.0  # the cruise's size, and the least time that it lasts
        self.push_along = self.push_across = self.push_up = self.push_s = 0.0
        self.jitter_along = self.jitter_across = self.jitter_up = 0.0  # white, on the velocity
        self.least_push = self.most_push = 0.0  # how far their variances may adapt, as factors
        self.least_jitter = self.most_jitter = 0.0
        self.loosen = self.tighten = 0.0  # how fast they grow, and shrink as a share of that
        self.tail = 0.0  # degrees of freedom of the misses
        self.jump = 0.0  # the share of a large miss that is a jump of the cruise
        self.vertical = 0.0  # the share of an update that the bias about the vertical takes
        self.swerve_s = 0.0  # for how long an unknown yaw rate swings the velocity one way
        self.mount = self.oblique = self.oblique_yaw = 0.0  # how far the vehicle's axes are off
        self.wind = self.wind_walk = self.drag = self.drag_spread = 0.0
        self.misfit = self.slip = 0.0  # how far travel along one axis gives, in turns and at speed
        self.slope = self.camber = self.slope_s = 0.0  # of the ground, and how long they last
        self.steep = self.steep_s = self.steep_cost = 0.0  # a hill that is rare, and its price
        self.caution = 0.0  # the factor on the lane's own σ of tilt
        self.spring = 0.0  # the frequency at which a held body swings back
        # The bank. Evidence is a tempered log-likelihood, and "behind" is in that.
        self.odds = self.grade_odds = self.stated_odds = 0.0
        self.turned_odds = self.oblique_odds = self.fresh_odds = 0.0
        self.motion_share = self.sensor_share = self.rest_share = self.memory_s = 0.0
        self.blur = 0.0  # the speed below which no lane gains by predicting better
        self.gyro_strain = self.accel_strain = 0.0  # see Filter.strain
        self.pull_strain = self.most_pull = 0.0
        self.most_behind = self.hopeless = self.reborn_behind = 0.0
        self.rebirth_s = 0.0  # for which a lane is hopeless before it starts afresh
        self.doubt = self.yaw_doubt = 0.0  # the powers of the weights that mix the covariance
        self.false_bank = 0.0  # the share of an unknown yaw rate at speed that goes into the tilt
        self.unease = self.unease_s = 0.0  # more caution while a lane keeps missing one way
        self.hindsight = self.hindsight_caution = 0.0  # the smoother's power and caution
        self.hindsight_s = 0.0  # and its memory of what is to come
        self.hindsight_unease = 0.0  # the power by which it distrusts a lane that keeps missing
        self.hindsight_trust = 0.0  # the forward tilt's weight is its doubt left, to this power
        # Rest.
        self.steady_rate = self.steady_force = 0.0  # by which steady blocks may differ
        self.patience = 0.0  # of steadiness that is asked under vibration
        self.rest_speed = self.rest_accel = 0.0  # a vehicle rocks on its springs
        self.coasting = self.pushing = 0.0  # what a quiet coast or push costs, as a share of a turn
        # The velocities.
        self.limit = self.rejection = 0.0  # the gate in σ, and the evidence that using it costs
        self.distrust = 0.0  # the share of its evidence that is left while the leader rejects it
        self.deaf_odds = self.broken = 0.0  # of ignoring one; the cost on each axis of doing so
        self.earned = 0.0  # the most evidence in a second that it gains by fitting
        self.push_noise = self.push_share = 0.0  # see Gnss._compare
        self.mirror = self.mirror_noise = 0.0
        self.fork_behind = 0.0  # how far a deaf lane may lag while its listening twin objects
        self.objection_s = 0.0  # for which that must, before a receiver is withheld
        self.push_tilt = 0.0  # how much the tilt's variance excuses of unlike accelerations
        self.fix_noise = self.antenna = self.fix_timing = 0.0
        self.speed_noise = self.wheel_timing = self.turn_noise = self.turn_slip = 0.0
        # The compass.
        self.field_noise = self.field_turn_noise = self.field_walk = self.field_turn_walk = 0.0
        self.field_deviation = 0.0  # the share by which a field may change and count half
        self.iron_noise = self.iron_walk = 0.0  # of a field, and its change in a turn, as shares
        self.iron_share = self.iron_memory = 0.0  # of the evidence, and the turn that it lasts
        self.iron_left = 0.0  # what a good calibration leaves
        self.iron_gate = 0.0  # the square of the σ by which a new iron must move north to reset it


@for_python
def numbers_of(tables: fitted.Tables, model: str, grade: str) -> Numbers:
    """Return those of a lane."""
    numbers = Numbers()
    for name, value in tables.of(model, grade).items():
        setattr(numbers, name, value)
    return numbers

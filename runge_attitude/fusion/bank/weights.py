"""Weigh the hypotheses by how well they predict."""

import math

from runge_attitude.fusion.aids.rest import Standstill
from runge_attitude.fusion.bank.hypothesis import Hypothesis
from runge_attitude.fusion.bank.members import OBLIQUE, PLATFORMS
from runge_attitude.fusion.bank.tuning import Tuning

CONVERGED = 0.2  # rad: filters that agree on north so well have found it
STATED_ODDS = 10.0  # that a user who states a platform is right
LEAST_LOG_EVIDENCE = -35.0  # a floor, from which a hypothesis can recover when the motion changes
BROKEN = -1e3  # the log of the prior of a filter that holds NaN


class Bank:
    """Knows no physics. Evidence is tempered and fades, since no model is exact or holds for ever.

    Attributes:
        active: the hypotheses whose filters run.
        leader: the one of those with most weight.
        platform_motion: that of the stated platform, or "".
        platform_weight: the share of the log of STATED_ODDS that it has.
        north_sigma: in rad, the standard deviation below which its yaw is taken for north.
    """

    def __init__(self, hypotheses: list[Hypothesis], platform: str) -> None:
        self.hypotheses: list[Hypothesis] = hypotheses
        self.active: list[Hypothesis] = []
        self.leader: Hypothesis = self.hypotheses[0]
        self.tuning: Tuning = self.leader.tuning
        self.platform_motion: str = PLATFORMS.get(platform, "")
        self.platform_weight = 1.0
        self.standstill = Standstill()
        self.north_sigma: float = CONVERGED

    def weigh(self, dt: float) -> None:
        """Take each `log_likelihood`, and set the weights."""
        decay, best = math.exp(-dt / self.tuning.memory_s), -math.inf
        for each in self.active:
            each.log_evidence = decay * each.log_evidence + each.log_likelihood
            each.log_prior = each.log_odds + each.ins.imu.log_odds + each.log_density()
            if self.platform_motion:
                each.log_prior += (
                    self.platform_weight * math.log(STATED_ODDS) * self._fits_platform(each)
                )
            if math.isfinite(each.log_evidence + each.log_prior):
                best = max(best, each.log_evidence)
            else:
                each.log_evidence, each.log_prior, each.negligible_s = -math.inf, BROKEN, math.inf
        for each in self.active:
            each.log_evidence = each.log_evidence - best if each.log_evidence > -math.inf else 0.0
            each.log_evidence = max(each.log_evidence, LEAST_LOG_EVIDENCE)
        for each in self.active:
            if not self.leader.active or self.log_odds_against(each) < 0:
                self.leader = each
        total = 0.0
        for each in self.active:
            each.weight = math.exp(-self.log_odds_against(each))
            total += each.weight
        for each in self.active:
            each.weight /= total
            each.age_s += dt
            each.weighted_s += each.weight * dt
            negligible: bool = self.log_odds_against(each) > self.tuning.prune_threshold
            each.negligible_s = each.negligible_s + dt if negligible else 0.0

    def log_odds_against(self, hypothesis: Hypothesis) -> float:
        """Return the log of how much likelier the leader is."""
        leader = self.leader
        return (
            leader.log_evidence + leader.log_prior - hypothesis.log_evidence - hypothesis.log_prior
        )

    def list_active(self) -> None:
        """Bring `active` up to date."""
        self.active.clear()
        for each in self.hypotheses:
            if each.active:
                self.active.append(each)

    def reinitialise_velocity(self, aid: int) -> None:
        """Have every filter take its velocity from an aid anew."""
        for each in self.active:
            each.ins.acquired &= ~(1 << aid)

    def _fits_platform(self, hypothesis: Hypothesis) -> float:
        """Return 1 for the stated motion, -1 if the base's x is not forward, or else 0."""
        if hypothesis.mounting % OBLIQUE > 0:
            return -1.0
        fits: bool = hypothesis.model.motion == self.platform_motion
        return 1.0 if fits and not hypothesis.is_realignment else 0.0

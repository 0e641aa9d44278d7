"""Prune hypotheses that have no weight, and re-seed them now and then, so that CPU is not lost."""

import math

from runge_attitude.fusion.bank.hypothesis import Hypothesis
from runge_attitude.fusion.bank.members import MEMBERS
from runge_attitude.fusion.bank.seeding import Seeder
from runge_attitude.fusion.bank.weights import Bank
from runge_attitude.fusion.states import YAW

PRUNE_S = 3.0  # for which a hypothesis is negligible, or the body rests, before it is pruned
FIRST_RETRY_S = 8.0  # until it is re-seeded. Each further wait is three times as long
LONGEST_RETRY_S = 120.0
LAGGING = 2.0  # of evidence
COMPONENT_S = 1.0  # for which a component of a sum over the yaw is negligible before it is dropped


class Pruner:
    """Each motion model keeps one hypothesis active: its representative.

    The others are pruned while they or their model lag, and while the body rests. All are
    re-seeded when it sets off, and sooner than usual when it starts to move in another way.
    """

    def __init__(self, bank: Bank, seeder: Seeder) -> None:
        self.bank, self.seeder = bank, seeder
        self._representatives: list[Hypothesis] = [bank.leader] * len(MEMBERS)
        self._former_leader: Hypothesis = bank.leader
        self._rested_s = 0.0

    def prune(self, dt: float, stationary: bool) -> None:
        """Take an increment that the hypotheses have been weighed on."""
        bank, former = self.bank, self._former_leader
        sets_off: bool = self._rested_s > PRUNE_S and not stationary
        self._rested_s = self._rested_s + dt if stationary else 0.0
        new_motion = False
        if not former.active or bank.log_odds_against(former) > 0.5 * bank.tuning.prune_threshold:
            new_motion = former.model.motion != bank.leader.model.motion
            self._former_leader = bank.leader
        for family in range(len(self._representatives)):
            self._review_model(family, dt)
        for each in bank.hypotheses:
            if each.active:
                self._review(each)
            elif each.exists and not each.is_realignment:
                each.pruned_s += dt
                peer: Hypothesis = self._representatives[each.family]
                recovered: bool = each.lagging_s > PRUNE_S and peer.lagging_s == 0
                if new_motion or (recovered and peer.age_s > 0):
                    each.prunings = 0
                retry_s = min(FIRST_RETRY_S * math.pow(3.0, each.prunings), LONGEST_RETRY_S)
                if sets_off or (each.pruned_s > retry_s and self._rested_s <= PRUNE_S):
                    self.seeder.reseed(each, sets_off)
        bank.list_active()

    def _review_model(self, family: int, dt: float) -> None:
        """Its representative is the best now, unless another has had weight for far longer."""
        best = -math.inf
        keeps_up: bool = family == self.bank.leader.family  # Its prior may make up for a lag.
        for each in self.bank.active:
            if each.family == family:
                keeps_up = keeps_up or each.log_evidence > -LAGGING or each.model.motion == "slow"
                merit = math.sqrt(each.weighted_s) - self.bank.log_odds_against(each)
                if merit > best and not each.is_realignment:
                    best, self._representatives[family] = merit, each
        for each in self.bank.active:
            if each.family == family:
                each.lagging_s = 0.0 if keeps_up else each.lagging_s + dt

    def _review(self, each: Hypothesis) -> None:
        bank, leader = self.bank, self.bank.leader
        spare: bool = each is not leader and each is not self._representatives[each.family]
        if each is not leader and _is_redundant(bank, each):
            each.exists = each.active = False
        elif spare and max(each.negligible_s, each.lagging_s) > PRUNE_S:
            each.active, each.prunings = False, min(each.prunings + 1, 3)
        elif spare and self._rested_s > PRUNE_S and bank.log_odds_against(each) > 1:
            each.active, each.suspended = False, True
            each.log_evidence -= leader.log_evidence
        elif each.negligible_s > 2 * bank.tuning.memory_s and each is not leader:
            self.seeder.reseed(each, False)  # It has diverged.


def _is_redundant(bank: Bank, each: Hypothesis) -> bool:
    """Return whether a better component of its sum over the yaw makes it needless."""
    for index in range(each.first, each.first + each.components):
        other: Hypothesis = bank.hypotheses[index]
        if other.active and other is not each and other.log_evidence >= each.log_evidence:
            apart = each.ins.yaw_from(other.ins.attitude) - other.ins.state.x[YAW]
            merges: bool = math.remainder(apart, math.tau) ** 2 < each.ins.kalman.variance(YAW)
            if merges or each.negligible_s > COMPONENT_S:
                return True
    return False

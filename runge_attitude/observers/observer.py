"""The paper's observers: a sliding fit, with memory (4.7, 4.12) and a state update (4.14, 4.18)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.checks.arrays import Floats, as_floats, require_finite
from runge_attitude.errors import AttitudeError
from runge_attitude.observers import polynomial
from runge_attitude.observers.differentiator import Differentiator, join_samples
from runge_attitude.observers.models import LinearModel, Model


class Carry:
    """Asks each polynomial to agree, at the previous knot, with what was estimated there.

    Args:
        weights: one for each of y, ẏ, ÿ ... Each multiplies its equation, where a sample's has 1,
            so the reciprocal of a derivative's typical size is a fair start.
        model: without one, the previous polynomial's derivatives are carried (4.7, 4.8). With one,
            those that the model gives at the previous state are (4.10 to 4.12).
    """

    def __init__(self, weights: ArrayLike, model: LinearModel | None = None) -> None:
        self.weights = as_floats("weights", weights).copy()
        require_finite("weights", self.weights)
        if self.weights.ndim != 1 or not len(self.weights) or self.weights.min() < 0:
            raise AttitudeError("weights must be a list of one or more numbers, none negative")
        self.model = model

    def targets(self, derivatives: Floats, state: Floats | None) -> Floats:
        """Return the values to agree with, from one window's derivatives and observed state."""
        if self.model is None:
            return derivatives[: len(self.weights)]
        if state is None:
            state = self.model.newton_step(np.zeros(self.model.size), derivatives)
        return self.model.outputs(state, len(self.weights))


class NewtonUpdate:
    """Predicts the state by the model, then moves it part of the way to what the fit implies.

    Args:
        model: linear (4.14) or nonlinear (4.18).
        damping: that part, ε, above 0 and at most 1: one number, or one for each state.
        initial: the state at the first knot, before its update. By default the first update is
            a whole step from zero, which for a linear model is the best that one window gives.
    """

    def __init__(self, model: Model, damping: ArrayLike, initial: ArrayLike | None = None) -> None:
        self.model = model
        self.damping = as_floats("damping", damping).copy()
        in_range = np.all((self.damping > 0) & (self.damping <= 1))
        if self.damping.shape not in ((), (model.size,)) or not in_range:
            raise AttitudeError(f"damping must be 1 or {model.size} numbers above 0 and at most 1")
        self.initial = None if initial is None else as_floats("initial", initial).copy()
        if self.initial is not None:
            if self.initial.shape != (model.size,):
                raise AttitudeError(
                    f"initial must have shape ({model.size},), not {self.initial.shape}"
                )
            require_finite("initial", self.initial)

    def step(self, previous: Floats | None, derivatives: Floats, dt: float) -> Floats:
        """Return the state at this knot, from that at the one before and this window's fit."""
        predicted = self.initial if previous is None else self.model.advance(previous, dt)
        if predicted is None:
            return self.model.newton_step(np.zeros(self.model.size), derivatives)
        return predicted + self.damping * self.model.newton_step(predicted, derivatives)


@dataclass(frozen=True, eq=False)
class Observation:
    """One entry for each completed window, at its knot.

    Attributes:
        derivatives: (order + 1, k, ...) of the fitted polynomials, as `differentiate` gives them.
        states: (k, n) from the Newton update; (k, 0) without one.
    """

    derivatives: Floats
    states: Floats


class Observer:
    """A streaming observer of evenly spaced samples: the window of `fit`, and the parts given."""

    def __init__(
        self, fit: Differentiator, carry: Carry | None = None, update: NewtonUpdate | None = None
    ) -> None:
        if fit.dt is None:
            raise AttitudeError("An observer needs even samples: give its Differentiator a dt")
        if carry and len(carry.weights) > fit.degree + 1:
            raise AttitudeError(
                f"A polynomial of degree {fit.degree} takes at most {fit.degree + 1} weights, "
                f"not {len(carry.weights)}"
            )
        if carry and update and carry.model not in (None, update.model):
            raise AttitudeError("The carry and the update must share one model")
        self._fit: Differentiator = fit
        self._dt: float = fit.dt
        self._carry: Carry | None = carry
        self._update: NewtonUpdate | None = update

        times = np.tile(np.arange(fit.window + 1) * fit.dt, (2, 1))
        knots = np.array([fit.knot, fit.knot - 1]) * fit.dt
        (design, _), (at_knot, at_previous) = polynomial.basis(times, knots, fit.degree, fit.degree)
        self._first_gain: Floats = at_knot @ np.linalg.pinv(design)
        self._gain: Floats = self._first_gain
        if carry:
            scales = np.concatenate([np.ones(len(design)), carry.weights])
            equations = np.vstack([design, at_previous[: len(carry.weights)]])
            q, r = np.linalg.qr(scales[:, None] * equations)
            self._gain = at_knot @ np.linalg.solve(r, q.T * scales)
            self._require_stable(carry)
        self.reset()

    def reset(self) -> None:
        """Forget the samples and the state, as after a gap."""
        self._held: Floats | None = None
        self._targets: Floats | None = None
        self._state: Floats | None = None

    def push(self, y: ArrayLike) -> Observation:
        """Take (n,) or (n, p) samples, and return the estimates for the windows they complete."""
        samples = join_samples(self._held, y)
        columns = samples.reshape(len(samples), int(np.prod(samples.shape[1:])))
        window, orders = self._fit.window, self._fit.order + 1
        count = max(len(samples) - window, 0)
        derivatives = np.empty((orders, count, columns.shape[1]))
        states = np.empty((count, self._update.model.size if self._update else 0))
        targets, state = self._targets, self._state
        for k in range(count):
            rows = columns[k : k + window + 1]
            if targets is None:
                fitted = self._first_gain @ rows
            else:
                fitted = self._gain @ np.concatenate([rows, targets])
            if self._update:
                states[k] = state = self._update.step(state, fitted, self._dt)
            if self._carry:
                targets = self._carry.targets(fitted, state)
            derivatives[:, k] = fitted[:orders]
        # Stored last, so that a model's error leaves the observer as it was before the call.
        self._held = samples[count:].copy() if len(samples) else None
        self._targets, self._state = targets, state
        return Observation(derivatives.reshape(orders, count, *samples.shape[1:]), states)

    def _require_stable(self, carry: Carry) -> None:
        """Refuse weights with which an error in what is carried grows from window to window."""
        # The state feeds back only through a carry that has a model, which is linear.
        update = self._update if carry.model else None
        shape = len(carry.weights), (carry.model.width if carry.model else 1)
        carried, size = shape[0] * shape[1], update.model.size if update else 0
        loop = []
        for error in np.eye(carried + size):
            fitted = self._gain[:, self._fit.window + 1 :] @ error[:carried].reshape(shape)
            state = update.step(error[carried:], fitted, self._dt) if update else None
            loop.append(np.append(carry.targets(fitted, state), [] if state is None else state))
        growth = np.abs(np.linalg.eigvals(loop)).max()
        if growth > 1 + 1e-6:
            raise AttitudeError(
                f"With these weights an error grows {growth:.3g} times a sample: lower them"
            )

"""Models that tie a state to the derivatives of what is measured."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.checks.arrays import Floats, as_floats, require_finite
from runge_attitude.errors import AttitudeError

StateFunction = Callable[[Floats], ArrayLike]

_SINGULAR_BELOW = 1e-9


class LinearModel:
    """ẋ = A x and y = C x, with (n, n) `a` and (n,) or (p, n) `c` (equations 4.9 and 4.10).

    Attributes:
        size: n, the length of the state.
        width: p, the number of outputs.
        depth: how many of y, ẏ, ÿ ... it takes to fix the state.
    """

    def __init__(self, a: ArrayLike, c: ArrayLike) -> None:
        self._a, self._c = as_floats("a", a).copy(), np.atleast_2d(as_floats("c", c)).copy()
        self.width, self.size = self._c.shape[-2:]
        if self._c.ndim != 2 or not self._c.size or self._a.shape != (self.size, self.size):
            raise AttitudeError(
                f"a and c must have shapes (n, n) and (p, n), not {self._a.shape} and "
                f"{self._c.shape}"
            )
        require_finite("a", self._a)
        require_finite("c", self._c)
        self._transition = (0.0, np.eye(self.size))
        self._observability = self._c[None]
        for depth in range(1, self.size + 1):
            inverse = _left_inverse(self._rows(depth))
            if inverse is not None:
                self.depth, self._inverse = depth, inverse
                return
        raise AttitudeError("The model is not observable: y and its derivatives do not fix x")

    def advance(self, state: Floats, dt: float) -> Floats:
        """Return the state `dt` seconds later."""
        if dt != self._transition[0]:
            # SciPy is slow to import, and the node never needs it.
            from scipy.linalg import expm

            self._transition = (dt, expm(self._a * dt))
        return self._transition[1] @ state

    def outputs(self, state: Floats, count: int) -> Floats:
        """Return the (count, p) values of y, ẏ, ÿ ... at a state."""
        return self._rows(count) @ state

    def newton_step(self, state: Floats, derivatives: Floats) -> Floats:
        """Return the change of state that explains the first `depth` rows of `derivatives`."""
        return self._inverse @ _residual(self.outputs(state, self.depth), derivatives)

    def _rows(self, count: int) -> Floats:
        while len(self._observability) < count:
            following = self._observability[-1:] @ self._a
            self._observability = np.concatenate([self._observability, following])
        return self._observability[:count]


class NonlinearModel:
    """ẋ = f(x) and y = h(x) (equation 4.18).

    Args:
        dynamics: f, from a (size,) state to its rate of change.
        outputs: from a state to y and its derivatives h, L_f h ..., as (depth,) or (depth, p).
        size: the length of the state.
        jacobian: from a state to the derivative of `outputs`. Central differences by default.
        substeps: the classical Runge-Kutta steps taken in each sample period.
    """

    def __init__(
        self,
        dynamics: StateFunction,
        outputs: StateFunction,
        size: int,
        jacobian: StateFunction | None = None,
        substeps: int = 4,
    ) -> None:
        if size < 1 or substeps < 1:
            raise AttitudeError(f"size and substeps must be positive, not {size} and {substeps}")
        self.size = size
        self._dynamics, self._outputs, self._jacobian = dynamics, outputs, jacobian
        self._substeps = substeps

    def advance(self, state: Floats, dt: float) -> Floats:
        """Return the state `dt` seconds later."""
        h = dt / self._substeps
        for _ in range(self._substeps):
            k1 = self._slope(state)
            k2 = self._slope(state + h / 2 * k1)
            k3 = self._slope(state + h / 2 * k2)
            k4 = self._slope(state + h * k3)
            state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        if not np.isfinite(state).all():
            raise AttitudeError("The model's state is no longer finite: the observer has diverged")
        return state

    def outputs(self, state: Floats, count: int | None = None) -> Floats:
        """Return the (count, p) values of y, ẏ, ÿ ... at a state; by default all there are."""
        values = np.atleast_1d(as_floats("outputs(x)", self._outputs(state)))
        require_finite("outputs(x)", values)
        if count is not None and len(values) < count:
            raise AttitudeError(f"outputs(x) gives {len(values)} rows, but {count} are needed")
        return values.reshape(len(values), -1)[:count]

    def newton_step(self, state: Floats, derivatives: Floats) -> Floats:
        """Return the change of state that explains `derivatives`, to first order."""
        outputs = self.outputs(state)
        residual = _residual(outputs, derivatives)
        jacobian = self._differentiate(state)
        if jacobian.size != len(residual) * self.size:
            raise AttitudeError(
                f"jacobian(x) must have shape {(len(residual), self.size)}, not {jacobian.shape}"
            )
        require_finite("jacobian(x)", jacobian)
        inverse = _left_inverse(jacobian.reshape(*outputs.shape, self.size))
        if inverse is None:
            raise AttitudeError(
                f"The Jacobian of the outputs is singular at x = {state.tolist()}: "
                "the model is not observable there"
            )
        return inverse @ residual

    def _slope(self, state: Floats) -> Floats:
        slope = np.asarray(self._dynamics(state), dtype=float)
        if slope.shape != state.shape:
            raise AttitudeError(f"dynamics(x) must have shape {state.shape}, not {slope.shape}")
        return slope

    def _differentiate(self, state: Floats) -> Floats:
        if self._jacobian is not None:
            return as_floats("jacobian(x)", self._jacobian(state))
        steps = 1e-5 * np.maximum(np.abs(state), 1)
        ahead, behind = (
            np.stack([self.outputs(x).ravel() for x in state + sign * np.diag(steps)], axis=1)
            for sign in (1, -1)
        )
        # A change at rounding level would pass for a slope once the matrix is scaled.
        change = np.where(np.abs(ahead - behind) > 1e-15 * np.abs(ahead), ahead - behind, 0.0)
        return change / (2 * steps)


Model = LinearModel | NonlinearModel


def _residual(predicted: Floats, derivatives: Floats) -> Floats:
    if len(derivatives) < len(predicted):
        raise AttitudeError(
            f"The model needs derivatives up to order {len(predicted) - 1}, "
            f"but the polynomial's degree is {len(derivatives) - 1}"
        )
    if predicted.shape[1] != derivatives.shape[1]:
        raise AttitudeError(
            f"The model has {predicted.shape[1]} outputs, but y has {derivatives.shape[1]}"
        )
    return (derivatives[: len(predicted)] - predicted).ravel()


def _left_inverse(blocks: Floats) -> Floats | None:
    """Return the pseudo-inverse of (depth, p, n) rows, or None if the columns are dependent."""
    # Each output, order and state has its own unit, and none may decide the rank. Scaling every
    # row on its own would instead trust a derivative that the state hardly moves.
    sizes = np.abs(blocks).max(axis=2)
    per_output = np.where(sizes[0] > 0, sizes[0], 1)
    per_order = (sizes / per_output).max(axis=1)
    rows = np.outer(np.where(per_order > 0, per_order, 1), per_output).reshape(-1, 1)
    matrix = blocks.reshape(len(rows), -1)
    columns = np.abs(matrix / rows).max(axis=0)
    if len(matrix) < len(columns) or not columns.all():
        return None
    u, singular, vt = np.linalg.svd(matrix / rows / columns, full_matrices=False)
    if singular[-1] < _SINGULAR_BELOW * singular[0]:
        return None
    return (vt.T / singular / columns[:, None]) @ (u / rows).T

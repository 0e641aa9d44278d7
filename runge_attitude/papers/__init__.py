"""The experiments of the three papers that this package implements, run on its own code."""

from collections.abc import Callable

from runge_attitude.papers import coning, differentiation, logarithmic, reconstruction
from runge_attitude.papers.results import Experiment

PAPERS: dict[str, tuple[Callable[[], Experiment], ...]] = {
    "runge": (
        reconstruction.lebesgue_bounds,
        reconstruction.slow_signal,
        reconstruction.noisy_signal,
        reconstruction.fast_signal,
        coning.error_over_time,
        coning.frequency_sweep,
        coning.noisy_gyros,
    ),
    "interpolation": (
        logarithmic.steady_turn,
        logarithmic.turning_axis,
        logarithmic.scanning,
        logarithmic.timing,
    ),
    "observers": (
        differentiation.two_sinusoids,
        differentiation.model_aided,
        differentiation.nonlinear_system,
    ),
}

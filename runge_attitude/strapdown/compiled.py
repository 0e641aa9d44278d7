"""The integrator with its iteration. The build makes one module of it."""

from runge_attitude.strapdown.integrator import Integrator

__all__ = ["Integrator"]

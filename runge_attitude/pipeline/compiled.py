"""The pipeline with its stages. The build makes one module of it."""

from runge_attitude.pipeline.pipeline import Pipeline

__all__ = ["Pipeline"]

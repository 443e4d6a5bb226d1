"""Metrics: the Hodge star, vector calculus, connection and curvature."""

from cartan.geometry.metric import Metric

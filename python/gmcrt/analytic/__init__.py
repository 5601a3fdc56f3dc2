"""Diffusion solutions for Lyman-α transfer in moving gas (Smith, Lorinc, Nebrin & Lao 2025)."""

from gmcrt.analytic import scaling, small_w
from gmcrt.analytic.angular import AngularDistribution
from gmcrt.analytic.geometry import mean_distance_to_surface, mean_light_crossing_time
from gmcrt.analytic.hubble import HubbleFlow, hubble_solution, loeb_rybicki
from gmcrt.analytic.sigma_series import sigma, sigma_derivative, sigma_large_w, sigma_small_w
from gmcrt.analytic.sphere import Sphere

__all__ = [
    "AngularDistribution",
    "HubbleFlow",
    "Sphere",
    "hubble_solution",
    "loeb_rybicki",
    "mean_distance_to_surface",
    "mean_light_crossing_time",
    "scaling",
    "sigma",
    "sigma_derivative",
    "sigma_large_w",
    "sigma_small_w",
    "small_w",
]

"""Diffusion solutions for Lyman-α transfer in moving gas (Smith, Lorinc, Nebrin & Lao 2025)."""

from gmcrt.analytic import scaling, small_w
from gmcrt.analytic._angular import AngularDistribution
from gmcrt.analytic._geometry import mean_distance_to_surface, mean_light_crossing_time
from gmcrt.analytic._hubble import HubbleFlow, hubble_solution, loeb_rybicki
from gmcrt.analytic._sigma import sigma, sigma_derivative, sigma_large_w, sigma_small_w
from gmcrt.analytic._sphere import Sphere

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

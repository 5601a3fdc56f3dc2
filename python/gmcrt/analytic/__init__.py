"""Diffusion solutions: the moving gas of Smith, Lorinc, Nebrin & Lao (2025), and the slab."""

from gmcrt.analytic import scaling, small_w
from gmcrt.analytic.angular import AngularDistribution
from gmcrt.analytic.force_fit import force_multiplier_fit
from gmcrt.analytic.hubble import HubbleFlow, hubble_solution, loeb_rybicki
from gmcrt.analytic.sigma_series import sigma, sigma_derivative, sigma_large_w, sigma_small_w
from gmcrt.analytic.slab import Slab
from gmcrt.analytic.sphere import Sphere, mean_distance_to_surface, mean_light_crossing_time

__all__ = [
    "AngularDistribution",
    "HubbleFlow",
    "Slab",
    "Sphere",
    "force_multiplier_fit",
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

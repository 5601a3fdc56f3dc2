"""Gridless Monte Carlo Lyman-α radiative transfer in moving gas."""

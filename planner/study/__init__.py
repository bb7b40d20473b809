"""Seeded sweeps over networks, strategies and damage."""

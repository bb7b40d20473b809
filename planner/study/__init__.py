"""Experiments: made-up networks and damage, sweeps over strategies, and their tables and plots."""

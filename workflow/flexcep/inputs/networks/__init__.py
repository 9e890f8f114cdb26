"""Existing grids. Each reader gives a `network.Network`."""

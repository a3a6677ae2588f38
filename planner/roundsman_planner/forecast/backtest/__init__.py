"""Tests the forecast on a city's own past."""

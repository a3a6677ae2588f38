"""Forecast, policies, routing, travel times and epochs."""

"""Designed rounds, and the saving in cash against them."""

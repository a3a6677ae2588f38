"""Fadda et al., "Waste collection in urban areas: a case study"."""

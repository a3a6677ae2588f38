"""Figures for a period: what was collected, the proof of it, and where sensors need attention."""

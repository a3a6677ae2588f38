"""The coming fortnight in outline, from which policy `value` takes its prizes."""

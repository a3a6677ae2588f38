"""What really happens in a simulated town. The planner learns of it only through events."""

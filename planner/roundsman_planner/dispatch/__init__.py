"""Epochs: when to plan, how to change a plan that is being driven, and how it reaches the trucks."""

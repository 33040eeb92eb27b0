"""Cooling rates and times, from the temperatures at accepted steps."""

"""Periodic pairs of boundaries, and the force that drives a flow through them."""

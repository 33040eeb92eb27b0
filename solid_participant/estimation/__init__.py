"""The solid as goals need it: its weak form one order higher, and the fluxes it can pass."""

"""The coupling library: time integration and coupling for any solver that meets the contract."""

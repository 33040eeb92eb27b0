"""The discrete balances of mass, momentum and energy."""

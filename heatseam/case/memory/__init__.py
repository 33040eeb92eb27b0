"""What memory a case needs, what the machine has, and the refusal of a case too large."""

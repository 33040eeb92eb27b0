"""What keys in different sections of a case ask of each other."""

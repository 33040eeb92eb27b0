"""A case's partners in the user's own preCICE configuration."""

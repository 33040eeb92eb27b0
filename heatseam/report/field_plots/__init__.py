"""From a run's frames to pictures of its fields."""

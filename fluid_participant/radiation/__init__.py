"""Grey, diffuse radiation between the surfaces round a clear gas."""

"""What a run leaves: files for programs, and text for people."""

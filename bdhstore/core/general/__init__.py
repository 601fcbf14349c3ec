"""The encoding for any context: marked covers and stored sizes."""

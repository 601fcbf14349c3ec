"""Files to contexts and back. This layer knows no SQL."""

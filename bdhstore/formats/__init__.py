"""Turn files into contexts and back. This layer knows no SQL."""

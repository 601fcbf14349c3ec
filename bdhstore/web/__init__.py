"""The explorer: read-only pages over a store, built on the public API."""

"""The explorer serves read-only pages over a store, and is built on the public API."""

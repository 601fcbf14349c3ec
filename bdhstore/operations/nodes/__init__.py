"""What a Hierarchy does, each on one transaction."""

"""What the public nouns do, each on one transaction."""

"""What a policy does, path by path."""

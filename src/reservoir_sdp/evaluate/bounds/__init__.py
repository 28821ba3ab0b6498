"""What no policy can cost less than."""

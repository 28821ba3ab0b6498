"""A compiled dual simplex for small programs, with bounds and a dense inverse of the basis."""

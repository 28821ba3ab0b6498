"""The subcommands of `reservoir-sdp`, one module each."""

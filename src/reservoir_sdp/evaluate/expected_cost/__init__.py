"""What a policy costs on average."""

"""Foundation calculations."""

"""What `embed` and `cluster` return."""

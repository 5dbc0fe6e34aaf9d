"""What the user has set up, and what is known of it. No Qt."""

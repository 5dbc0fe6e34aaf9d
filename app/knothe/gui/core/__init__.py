"""The state that all widgets share, and the threads that work for them."""

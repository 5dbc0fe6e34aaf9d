"""The methods that a user can choose."""

"""Pictures of three dimensions. They are projected first, so all that is flat in them is painted as usual."""

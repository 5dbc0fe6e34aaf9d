"""Small widgets and colours that several features use."""

"""Following prices through ε, for any `Family`. It knows no coordinate, polygon or cost."""

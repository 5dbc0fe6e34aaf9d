"""Which colour everything takes: themes, palettes, and the ways of colouring rows. No Qt."""

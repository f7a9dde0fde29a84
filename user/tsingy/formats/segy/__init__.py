"""Post-stack SEG-Y: finding its geometry, reading it as a cube, and writing it back."""

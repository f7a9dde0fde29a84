"""Structure tensors, fast explicit diffusion and implicit smoothing, on arrays."""

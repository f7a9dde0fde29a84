"""Conventional fault attributes: coherence, likelihood, surface voting and thinning."""

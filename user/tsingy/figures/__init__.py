"""Sections, cubes and curves, drawn without a screen."""

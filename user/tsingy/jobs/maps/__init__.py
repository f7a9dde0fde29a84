"""The steps of `tsingy maps`, which its `sf` programs and Python functions share."""

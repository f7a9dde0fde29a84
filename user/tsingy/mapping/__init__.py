"""From horizons to maps: filling, contours, sampling, depth and closures.

A map is `[n3, n2]`, NaN where blank. Its values grow downward, in any unit. A *place* is a pair of
fractional indices along axes 2 and 3: the column, then the row.
"""

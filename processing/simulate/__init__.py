"""Simulated people: one body motion, from which every sensor, force and marker is derived.

The lab frame has x forward, y to the left and z up, with the floor at z = 0. A segment's own axes point the same way
when the person stands upright.
"""

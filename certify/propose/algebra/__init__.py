"""Proves signs for all values of many constants, by exact algebra that samples guide. It needs no box and no solver."""

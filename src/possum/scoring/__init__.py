"""Gives pairs HMMER's own scores and domains, with the native scorer or with pyhmmer."""

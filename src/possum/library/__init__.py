"""Builds, opens and caches libraries, which store families with their plans for the filter."""

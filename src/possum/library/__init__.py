"""Builds, opens and caches libraries, which store families with what the filter needs of them."""

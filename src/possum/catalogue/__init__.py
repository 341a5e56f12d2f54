"""Describes the public libraries' addresses and rules, and downloads and installs them."""

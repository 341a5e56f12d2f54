"""Family models, and the library that stores them."""

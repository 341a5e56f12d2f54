"""Makes the files that cover all samples, from their findings and without the libraries."""

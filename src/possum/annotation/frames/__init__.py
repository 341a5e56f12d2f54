"""Annotates DNA in six frames: transcripts and contigs, and reads."""

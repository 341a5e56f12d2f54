"""Translates DNA that has no genes yet in six frames: reads, transcripts and contigs."""

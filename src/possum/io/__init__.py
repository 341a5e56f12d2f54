"""Opens and recognises input files, writes outputs safely, and reads tables and stores."""

"""Check a whole report against its instances, with no solver and without its stored study."""

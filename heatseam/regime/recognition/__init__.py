"""Which textbook flow a fluid resembles, from its outline alone."""

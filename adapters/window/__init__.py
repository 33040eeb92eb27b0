"""Window coupling: own adaptive steps against the waveform of any preCICE participant."""

"""One function a rule: it reads the inputs, calls the library and writes the outputs."""

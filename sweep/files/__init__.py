"""Writing files safely: for the cube, the compile cache, and the outputs that people open."""

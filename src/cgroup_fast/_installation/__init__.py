"""The installation: what it runs on, and compiling its kernels."""
